# A model for dfgmvi. Put your simulator in the place of simulate.

"The outputs at one point, in the order of data.csv. The parameters come in the order of problem.toml."
simulate(amount, rate) = [amount * exp(-rate * t) for t in 1:8]

# One line in and one line out for each run. An error fails that point alone.
answers = stdout
redirect_stdout(stderr) # whatever else is printed goes to the log
for line in eachline(stdin)
    answer = try
        join(Float64.(simulate(parse.(Float64, split(line))...)), ' ')
    catch e
        "fail: " * replace(sprint(showerror, e), '\n' => ' ')
    end
    println(answers, answer)
    flush(answers)
end
