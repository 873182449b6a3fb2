# The lasso by R's glmnet: an example of a method in another language. See config/glmnet.yaml.

setwd(commandArgs(trailingOnly = TRUE)[1])
options <- read.csv("options.csv")
option <- function(name) as.numeric(options$value[options$name == name])

train <- read.csv("train.csv")
x <- as.matrix(train[, -(1:2)])
pooled <- file.exists("train-weights.csv")
weights <- if (pooled) read.csv("train-weights.csv")$weight else rep(1, nrow(x))
lam_max <- max(abs(crossprod(x, weights * train$y))) / nrow(x)
lams <- lam_max * option("lam_min_ratio")^seq(0, 1, length.out = option("n_lams"))

path <- glmnet::glmnet(
  x, train$y, weights = weights,
  lambda = lams, intercept = FALSE, standardize = FALSE, thresh = option("thresh")
)
coef <- t(as.matrix(path$beta))
coef[1, ] <- 0 # exact at lam_max, where rounding can leave 1e-17

write.table(coef, "coefficients.csv", sep = ",", row.names = FALSE, col.names = FALSE)
write.csv(data.frame(lam = path$lambda), "tuning.csv", row.names = FALSE)
