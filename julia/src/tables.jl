# CSV, as the dfgmvi program writes and reads it.

const FORMULA = r"^'*[=+\-@\t\r]"

cell(::Union{Nothing,Missing}) = ""
cell(x::Integer) = string(x + 0)
cell(x::Real) = isnan(x) ? "" : string(Float64(x))
cell(x::Dates.TimeType) = string(x)
function cell(x::Union{AbstractString,Symbol})
    text = string(x)
    # A spreadsheet would run it. dfgmvi takes the apostrophe off.
    guard = occursin(FORMULA, text) && tryparse(Float64, text) === nothing ? "'" : ""
    return string('"', guard, replace(text, '"' => "\"\""), '"')
end
cell(x) = throw(ArgumentError("a table cannot hold $(repr(x)), which is a $(typeof(x))"))

csv(rows) = join(join(Iterators.map(cell, row), ',') * "\n" for row in rows)

"A table from pairs of a heading and a column."
function csv_of_columns(columns)
    allequal(length(last(column)) for column in columns) ||
        throw(ArgumentError("the columns $(join(first.(columns), ", ")) differ in length"))
    return csv([first.(columns)]) * csv(zip(last.(columns)...))
end

function read_csv(text::String)
    rows, row, field, quoted, previous = Vector{String}[], String[], IOBuffer(), false, ' '
    for c in text
        if c == '"'
            !quoted && previous == '"' && write(field, c)
            quoted = !quoted
        elseif quoted || !(c in (',', '\n', '\r'))
            write(field, c)
        elseif c != '\r'
            push!(row, String(take!(field)))
            c == '\n' && (push!(rows, row); row = String[])
        end
        previous = c
    end
    return rows
end

unguarded(text::String) = startswith(text, '\'') && occursin(FORMULA, text) ? text[2:end] : text

"Numbers, with NaN for an empty cell; or else the text."
function typed(column::Vector{String})
    numbers = [isempty(text) ? NaN : tryparse(Float64, text) for text in column]
    return any(isnothing, numbers) ? unguarded.(column) : Vector{Float64}(numbers)
end
