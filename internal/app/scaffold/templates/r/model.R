# A model for dfgmvi. Put your simulator in the place of simulate.

# The outputs at one point, in the order of data.csv. The parameters come in the order of problem.toml.
simulate <- function(p) {
  amount <- p[1]
  rate <- p[2]
  amount * exp(-rate * 1:8)
}

# One line in and one line out for each run. An error fails that point alone.
input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  sink(stderr()) # whatever else is printed goes to the log
  answer <- tryCatch(
    sprintf("%.17g", simulate(scan(text = line, quiet = TRUE))),
    error = function(e) c("fail:", gsub("\n", " ", conditionMessage(e)))
  )
  sink()
  cat(answer, "\n")
  flush(stdout())
}
