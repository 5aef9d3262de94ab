# The main run of the benchmarks. Its data is given with --data.
outcome: wage
group: {variable: sex, a: male, b: female}
covariates:
  - education
  - marital
  - experience: [experience, experience^2]
  - tenure: [tenure, tenure^2]
link: log
weights: weight
inference: {type: cluster, by: firm}
