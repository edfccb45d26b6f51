library(testthat)
library(expou)

test_check("expou")
