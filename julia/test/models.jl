# A straight line, written with many of the things that a worker must be sent.

abstract type Shape end
struct Line{T<:Real} <: Shape
    a::T
    b::T
    next::Union{Nothing,Line{T}}
end
Line(a, b) = Line(a, b, nothing)
(line::Line)(t) = line.a + line.b * t
Base.:*(k::Real, line::Line) = Line(k * line.a, k * line.b)

@enum Manner plainly fancily
scaled(x; by = 1.0, manner = plainly) = manner == plainly ? by * x : error("not this way")

module Helpers
const factor = 2.0
@generated doubled(v) = :(factor * v)
twice(x) = map(v -> doubled(v), x)
end

times = collect(1.0:5)
unrelated = Channel{Int}(channel -> put!(channel, 1)) # a running task, which could not be sent

function straight(p)
    line = scaled(Line(p[1], p[2]); by = 0.5)
    println(join(zeros(5), ' ')) # a stray line that looks like an answer
    return Helpers.twice([line(t) for t in times]) * norm([1.0])
end

const y = [2.1, 3.9, 6.2, 7.8, 10.1]
const wide = ["a" => Dict("prior" => "normal", "mean" => 0, "sd" => 10), "b" => (prior = "normal", mean = 0, sd = 10)]

# A stand-in for Distributions.jl, which the tests cannot install.
module Distributions
struct LogNormal; μ::Float64; σ::Float64; end
struct Truncated; untruncated::Any; lower::Any; upper::Any; end
struct Weibull end
params(law::LogNormal) = (law.μ, law.σ)
end
