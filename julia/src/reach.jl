# What a function needs of this session: the types, methods and globals that it can reach in Main.
# Packages are not walked, since a worker loads them for itself.

is_own(m::Module) = Base.moduleroot(m) === Main
is_own(name::Core.TypeName) = is_own(name.module)

struct Reach
    types::Vector{Core.TypeName}
    methods::Vector{Method}
    globals::Vector{GlobalRef}
    modules::Vector{Module}
    "Names that code quotes, as `Model.rate` quotes `:rate`."
    symbols::Set{Symbol}
    "A digest of the function, of each method's name and of each global, by which a change is noticed."
    digests::Dict{String,String}
    ignored::Set{Symbol}
end

function Reach(@nospecialize(f), ignored)
    reach = Reach([], [], [], [], Set(), Dict(), Set(Symbol.(ignored)))
    visit!(reach, "the function", f)
    waiting, visited = own_methods(), 0
    while true
        for m in reach.modules, name in sort!(collect(reach.symbols))
            note!(reach, GlobalRef(m, name))
        end
        needed = filter(method -> is_needed(reach, method), waiting)
        isempty(needed) && visited == length(reach.globals) && return reach
        setdiff!(waiting, needed)
        for method in needed
            push!(reach.methods, method)
            visit!(reach, startswith(string(method.name), '#') ? "the function" : string(method.name), method)
        end
        while visited < length(reach.globals)
            ref = reach.globals[visited += 1]
            hidden = ref.name in reach.ignored || startswith(string(ref.name), '#')
            visit!(reach, hidden ? nothing : string(ref.name), getglobal(ref.mod, ref.name))
        end
    end
end

"The methods in force that were defined in Main, in an order that does not depend on when."
function own_methods()
    found, world = Method[], Base.get_world_counter()
    Base.visit(Core.methodtable) do method
        is_own(method.module) && ccall(:jl_methtable_lookup, Any, (Any, UInt), method.sig, world) === method && push!(found, method)
    end
    return sort!(found; by = method -> (without_counters(string(method.sig)), method.primary_world))
end

"Julia numbers closures and temporaries anew each time that their code is run."
without_counters(text::String) = replace(text, r"#\d+" => "#")

"The user's types that a type mentions."
function own_types(@nospecialize(T), found = Core.TypeName[])
    parts = T isa DataType ? T.parameters : T isa Union ? (T.a, T.b) : T isa UnionAll ? (T.var, T.body) :
        T isa TypeVar ? (T.lb, T.ub) : T isa Core.TypeofVararg && isdefined(T, :T) ? (T.T,) : ()
    T isa DataType && is_own(T.name) && push!(found, T.name)
    foreach(part -> own_types(part, found), parts)
    return found
end

"The type of what is called."
function callee(method::Method)
    slots = Base.unwrap_unionall(method.sig).parameters
    return slots[slots[1] === typeof(Core.kwcall) && length(slots) > 2 ? 3 : 1]
end

"A method matters if its function does. One that extends a package's function matters unless it is for other types."
function is_needed(reach::Reach, method::Method)
    owners = own_types(callee(method))
    isempty(owners) && (owners = own_types(method.sig))
    return isempty(owners) || any(in(reach.types), owners)
end

function note!(reach::Reach, ref::GlobalRef)
    is_own(ref.mod) && isdefined(ref.mod, ref.name) || return
    any(g -> g.mod === ref.mod && g.name === ref.name, reach.globals) && return
    value = getglobal(ref.mod, ref.name)
    from_base = Base.isexported(Base, ref.name) && isdefined(Base, ref.name) && getglobal(Base, ref.name) === value
    from_base || push!(reach.globals, ref)
    return
end

"Walk all that an object holds, and add it to the digest of `subject`."
function visit!(reach::Reach, subject::Union{Nothing,String}, @nospecialize(root))
    text, seen, stack = IOBuffer(), IdDict{Any,Int}(), Any[root]
    while !isempty(stack)
        x = pop!(stack)
        if ismutable(x) && !(x isa Union{String,Symbol})
            haskey(seen, x) && (x isa Type || print(text, '@', seen[x]); continue)
            seen[x] = length(seen)
        end
        parts = take_in!(reach, text, x)
        print(text, ';', length(parts))
        append!(stack, Iterators.reverse(parts))
    end
    subject === nothing && return
    print(text, get(reach.digests, subject, ""))
    reach.digests[subject] = bytes2hex(SHA.sha256(take!(text)))
    return
end

"Write what the object itself is, and return its parts."
function take_in!(reach::Reach, text::IOBuffer, @nospecialize(x))::Vector{Any}
    if x isa Union{String,Symbol}
        print(text, x isa Symbol ? without_counters(String(x)) : x)
        return []
    elseif x isa Module
        print(text, nameof(x))
        is_own(x) && !(x in reach.modules) && push!(reach.modules, x)
        return []
    elseif x isa GlobalRef
        print(text, without_counters(String(x.name)))
        note!(reach, x)
        return []
    elseif x isa DataType
        print(text, without_counters(String(nameof(x))))
        is_own(x.name) && !(x.name in reach.types) && push!(reach.types, x.name)
        declared = Base.unwrap_unionall(x.name.wrapper)
        return is_own(x.name) ? Any[x.parameters..., declared.super, x.name.names..., declared.types...] : Any[x.parameters...]
    elseif x isa Method
        # The code that a generator returns names its globals only as symbols.
        isdefined(x, :generator) && take_in!(reach, text, x.module)
        return Any[x.sig, (isdefined(x, :source) ? Base.uncompressed_ir(x).code : ())..., (isdefined(x, :generator) ? (x.generator,) : ())...]
    elseif x isa Union{LineNumberNode,Core.TypeName,Core.MethodInstance,Task,Base.AbstractLock,IO,Ptr}
        return [] # places and handles, which differ between sessions
    elseif x isa Core.SimpleVector
        return Any[x...]
    elseif x isa Union{Dict,IdDict}
        return Any[typeof(x), Iterators.flatten(x)...]
    elseif x isa Union{Array,Memory}
        print(text, size(x))
        isprimitivetype(eltype(x)) && (write(text, x); return Any[typeof(x)])
        return pushfirst!(Any[x[i] for i in eachindex(x) if isassigned(x, i)], typeof(x))
    elseif isprimitivetype(typeof(x)) || x isa Union{BigInt,BigFloat}
        print(text, x isa Union{BigInt,BigFloat} ? string(x) : bitstring(x))
        return Any[typeof(x)]
    end
    x isa QuoteNode && quote!(reach.symbols, x.value)
    return pushfirst!(Any[getfield(x, i) for i in 1:nfields(x) if isdefined(x, i)], typeof(x))
end

quote!(symbols::Set{Symbol}, @nospecialize(x)) = x isa Symbol ? push!(symbols, x) : x isa Expr && foreach(part -> quote!(symbols, part), x.args)
