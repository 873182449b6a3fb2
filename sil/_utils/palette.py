"""The colours that the report's figures and the estimators' plots share."""

# Okabe and Ito's palette without its yellow, and two of Tol's: apart under colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, "#cc79a7", "#56b4e9", "#332288", "#882255")
INK, MUTED, RULE, WASH = "#1d2329", "#5a646e", "#d5dae0", "#f4f6f8"
