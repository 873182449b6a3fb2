"""Out-of-fold errors on real cohorts: SIL against ridge, elastic net and the pretrained lasso."""
