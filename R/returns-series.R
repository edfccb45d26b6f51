# A series on its way to returns: a list of `values`, their `dates` and source
# `rows`, the `name` and `height` of their column, and `notes` for the user. A
# `measure` of each row's variance leaves out the night if it comes with `day`,
# the return from the open to the close.

keep_rows <- function(series, i) {
  for (field in c("values", "dates", "rows", "returns", "measure", "day")) {
    series[[field]] <- series[[field]][i]
  }
  series
}

# "row 12 (2024-01-17)"
locate <- function(series, i) {
  paste0(
    if (series$name == "") "element " else "row ", series$rows[i],
    if (is.object(series$dates)) paste0(" (", format(series$dates[i]), ")")
  )
}
