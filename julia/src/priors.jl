# Distributions.jl's laws as priors of the problem file. They are known by their names and by
# that package's function `params`, so it need not be installed.

is_distribution(x) = nameof(parentmodule(typeof(x))) === :Distributions

const FAMILIES = Dict{Symbol,Function}(
    :Normal => (mean, sd) -> (; prior = "normal", mean, sd),
    :LogNormal => (mean, log_sd) -> (; prior = "lognormal", median = exp(mean), log_sd),
    :Uniform => (lower, upper) -> (; prior = "uniform", lower, upper),
    :LogUniform => (lower, upper) -> (; prior = "loguniform", lower, upper),
    :Gamma => (shape, scale) -> (; prior = "gamma", shape, scale),
    :Exponential => scale -> (; prior = "gamma", shape = 1, scale),
    :Beta => (a, b) -> (; prior = "beta", a, b),
    :Laplace => (mean, scale) -> (; prior = "laplace", mean, scale),
    :Cauchy => (mean, scale) -> (; prior = "student", dof = 1, mean, scale),
    :TDist => dof -> (; prior = "student", dof, mean = 0, scale = 1),
    :Dirichlet => alpha -> (; prior = "dirichlet", size = length(alpha), alpha),
)

"The keys that describe the same distribution."
function prior_keys(law, place::String)
    name = nameof(typeof(law))
    if name === :Truncated
        keys = prior_keys(law.untruncated, place)
        lower, upper = something(law.lower, -Inf), something(law.upper, Inf)
        lower > get(keys, :lower, -Inf) && (keys = (; keys..., lower))
        upper < get(keys, :upper, Inf) && (keys = (; keys..., upper))
        return keys
    end
    haskey(FAMILIES, name) ||
        throw(ArgumentError("$place: dfgmvi has no prior like $name. It takes $(join(sort!(collect(Base.keys(FAMILIES))), ", ")), and truncated"))
    return FAMILIES[name](parentmodule(typeof(law)).params(law)...)
end
