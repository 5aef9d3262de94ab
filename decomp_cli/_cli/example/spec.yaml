# Why did men earn more than women in 1985? Run it with: decomp run spec.yaml
# The data are 534 workers in the US Current Population Survey of May 1985, from
# Berndt (1991), The Practice of Econometrics, by way of the R package AER.
data: cps_1985.csv
outcome: wage                                   # dollars an hour
group: {variable: gender, a: male, b: female}   # the gap is a minus b
covariates:
  - education
  - experience: [experience, experience^2]      # a named block is one row
  - occupation                                  # text, so categorical
  - union
link: log                                       # effects multiply; the gap stays in dollars
normalize: true                                 # no term depends on a base level
output: [gap.csv, gap.tex]                      # also .html, .xlsx, .md, .json, .png
