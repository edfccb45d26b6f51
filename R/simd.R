#' Instruction sets and threads
#'
#' The kernels for paths, the exact characteristic function and the likelihood
#' are each compiled for AVX-512, for AVX2 and for any processor. The fastest
#' that the processor supports is chosen when they run. Their results agree to
#' rounding. `options(expou.simd = "avx2")` forces a choice. Windows and
#' processors other than x86-64 have only `"portable"`.
#'
#' Work is spread over all cores unless [RcppParallel::setThreadOptions()] says
#' otherwise. No result depends on the number of threads. A forked process, as
#' under [parallel::mclapply()], uses one thread, and `R CMD check` two.
#'
#' @param all Whether to list every instruction set that this machine supports.
#' @return The instruction set in use: `"avx512"`, `"avx2"` or `"portable"`.
#'   With `all = TRUE`, the supported ones, fastest first.
#' @examples
#' expou_simd()
#' expou_simd(all = TRUE)
#' @export
expou_simd <- function(all = FALSE) {
  check_flag(all)
  supported <- cpp_supported_simd()
  if (all) {
    return(supported)
  }
  chosen <- getOption("expou.simd", supported[1])
  check_choice(chosen, supported, "options(expou.simd)")
}

# For src/runtime.cpp. parallel knows, but does not export the answer.
is_forked_child <- function() {
  ask <- if (isNamespaceLoaded("parallel")) asNamespace("parallel")[["isChild"]]
  is.function(ask) && isTRUE(ask())
}
