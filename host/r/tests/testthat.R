library(testthat)
library(sklar)

test_check("sklar")
