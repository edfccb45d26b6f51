# The R half of setup.sh. Uses base R only.
#
#   Rscript tools/packages.R listed FIELD...      packages in DESCRIPTION
#   Rscript tools/packages.R lacking PACKAGE...   the absent or outdated ones
#   Rscript tools/packages.R beneath PACKAGE...   their absent dependencies
#   Rscript tools/packages.R install PACKAGE...   from CRAN
#   Rscript tools/packages.R library              where packages go

# The least version of each package in those fields, named by package.
requirements <- function(fields) {
  text <- stats::na.omit(c(read.dcf("DESCRIPTION", fields)))
  entries <- trimws(unlist(strsplit(text, ",")))
  bounded <- grepl(">=", entries, fixed = TRUE)
  versions <- ifelse(bounded, gsub(".*>=|[[:space:])]", "", entries), "0.0")
  stats::setNames(versions, sub("[[:space:](].*", "", entries))
}

lacking <- function(packages) {
  least <- requirements(c("Imports", "LinkingTo", "Suggests"))
  Filter(function(package) {
    wanted <- max(package_version(c("0.0", least[names(least) == package])))
    !nzchar(system.file(package = package)) ||
      utils::packageVersion(package) < wanted
  }, packages)
}

# R puts the personal library on its path as soon as it exists.
writable_library <- function() {
  if (file.access(.libPaths()[1], 2) == 0) {
    return(.libPaths()[1])
  }
  personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
  dir.create(personal, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(personal, .libPaths()))
  .libPaths()[1]
}

# With no mirror configured, takes the first of R's own list.
repositories <- function() {
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- utils::getCRANmirrors(local.only = TRUE)$URL[1]
  repos
}

beneath <- function(packages) {
  offered <- utils::available.packages(repos = repositories())
  needed <- tools::package_dependencies(packages, offered, recursive = TRUE)
  lacking(unique(as.character(unlist(needed))))
}

install <- function(packages) {
  options(timeout = max(600, getOption("timeout")))
  utils::install.packages(
    packages, writable_library(), repositories(),
    INSTALL_opts = Sys.getenv("INSTALL_OPTS"),
    Ncpus = min(4, parallel::detectCores(), na.rm = TRUE)
  )
  quit(status = length(lacking(packages)) > 0)
}

arguments <- commandArgs(trailingOnly = TRUE)
writeLines(switch(arguments[1],
  listed = unique(names(requirements(arguments[-1]))),
  lacking = lacking(arguments[-1]),
  beneath = beneath(arguments[-1]),
  install = install(arguments[-1]),
  library = writable_library()
))
