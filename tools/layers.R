# Fails if files in R/ call each other in a circle. Otherwise prints them in
# layers, each of which uses only those before it.
#
#   Rscript tools/layers.R

files <- dir("R", "[.]R$")
code <- lapply(file.path("R", files), parse, keep.source = FALSE)

is_definition <- function(e) is.call(e) && identical(e[[1]], quote(`<-`))
defined <- lapply(code, function(expressions) {
  definitions <- Filter(is_definition, expressions)
  vapply(definitions, function(e) as.character(e[[2]])[1], "")
})
home <- stats::setNames(rep(files, lengths(defined)), unlist(defined))

# The names that each file takes from another. A method that is reached through
# its generic is no dependency.
borrowed <- Map(function(file, expressions) {
  wrapper <- function() NULL
  body(wrapper) <- as.call(c(quote(`{`), as.list(expressions)))
  used <- intersect(codetools::findGlobals(wrapper), names(home))
  used[home[used] != file]
}, files, code)

# Peels off the files that `is_free` of those left, a layer at a time.
peel <- function(left, is_free) {
  layers <- list()
  repeat {
    free <- Filter(function(file) is_free(file, left), left)
    if (length(free) == 0) break
    layers <- c(layers, list(free))
    left <- setdiff(left, free)
  }
  list(layers = layers, left = left)
}

from_below <- peel(files, function(file, left) {
  !any(home[borrowed[[file]]] %in% left)
})
circling <- peel(from_below$left, function(file, left) {
  !file %in% home[unlist(borrowed[left])]
})$left

twice <- unique(names(home)[duplicated(names(home))])
if (length(twice) > 0) cat("Defined twice:", twice, "\n")
if (length(circling) > 0) {
  cat("These files call each other in a circle, or lie between circles:\n")
  for (file in circling) {
    used <- Filter(function(name) home[name] %in% circling, borrowed[[file]])
    cat(file, " uses ", toString(paste0(used, " (", home[used], ")")), "\n",
      sep = ""
    )
  }
} else {
  for (layer in from_below$layers) cat(sub("[.]R$", "", layer), fill = 80)
}
quit(status = length(circling) + length(twice) > 0)
