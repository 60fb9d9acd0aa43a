# A function with all that it needs, for another Julia process. Serialization sends closures whole,
# but named functions and types only by name. So those are declared first, and their methods follow.

# Packages for people at a keyboard, which no worker should start.
const INTERACTIVE = ("IJulia", "Pkg", "PlutoRunner", "REPL", "Revise", "VSCodeServer")

function pack(reach::Reach, @nospecialize(payload))
    packages = [Base.PkgId(m) for m in Base.loaded_modules_array()]
    filter!(id -> id.uuid !== nothing && id != Base.PkgId(DFGMVI) && !(id.name in INTERACTIVE) && Base.identify_package(id.name) == id, packages)
    stream = Serialization.Serializer(IOBuffer())
    serialize(stream, packages)
    homes = unique!(Module[reach.modules; (t.module for t in reach.types)...; (m.module for m in reach.methods)...; (g.mod for g in reach.globals)...])
    serialize(stream, Vector{Symbol}[collect(Symbol, fullname(m))[2:end] for m in homes])
    declared = in_order_of_need(filter(name -> !is_sent_whole(name), reach.types))
    serialize(stream, length(declared))
    foreach(name -> serialize(stream, (name.module, declaration(name))), declared)
    # A closure's methods travel with its type, and a generated function must be younger than its generator.
    methods = Method[with_own_variables(m) for m in reach.methods if !any(is_sent_whole, first(own_types(callee(m)), 1))]
    serialize(stream, sort!(methods; by = m -> isdefined(m, :generator)))
    globals = filter(ref -> !is_declared_as(ref), reach.globals)
    serialize(stream, (Any[(g.mod, g.name, isconst(g.mod, g.name), getglobal(g.mod, g.name)) for g in globals], payload))
    return take!(stream.io)
end

function unpack(parcel::Vector{UInt8})
    stream = Serialization.Serializer(IOBuffer(parcel))
    next() = invokelatest(deserialize, stream)
    foreach(Base.require, next())
    for path in next()
        foldl((outer, name) -> invokelatest(isdefined, outer, name) ? invokelatest(getglobal, outer, name) : Core.eval(outer, :(module $name end)), path; init = Main)
    end
    for _ in 1:next()
        Core.eval(next()...)
    end
    next() # reading a method defines it
    globals, payload = next()
    for (home, name, constant, value) in globals
        invokelatest(isdefined, home, name) && invokelatest(getglobal, home, name) === value && continue
        Core.eval(home, Expr(constant ? :const : :global, :($name = $(QuoteNode(value)))))
    end
    return payload
end

"""
A default constructor shares the variables of its type, which Serialization would leave unbound.
This returns a copy that has its own.
"""
function with_own_variables(method::Method)
    Base.isType(Base.unwrap_unionall(callee(method))) && isdefined(method, :source) && !isdefined(method, :generator) || return method
    copy = ccall(:jl_new_method_uninit, Ref{Method}, (Any,), method.module)
    for field in (:name, :file, :line, :slot_syms, :nargs, :isva, :debuginfo)
        setfield!(copy, field, getfield(method, field))
    end
    copy.sig, copy.source = renamed(method.sig), Base.uncompressed_ir(method)
    return copy
end

function renamed(@nospecialize(signature))
    outer = signature isa UnionAll ? signature : signature.parameters[1]
    outer isa UnionAll || return signature
    variable = TypeVar(outer.var.name, outer.var.lb, outer.var.ub)
    # The variable moves outside the tuple, or Julia would return the equal tuple that it has already.
    body = outer === signature ? outer{variable} : Tuple{outer{variable},signature.parameters[2:end]...}
    return UnionAll(variable, renamed(body))
end

is_sent_whole(name::Core.TypeName) = Serialization.should_send_whole_type(nothing, Base.unwrap_unionall(name.wrapper))

function is_named_function(name::Core.TypeName)
    own = name.singletonname
    return name.wrapper <: Function && isdefined(name.module, own) && typeof(getglobal(name.module, own)) === name.wrapper
end

"Whether a global is just the name of the type or function that it holds."
function is_declared_as(ref::GlobalRef)
    value = Base.unwrap_unionall(getglobal(ref.mod, ref.name))
    name = (value isa DataType ? value : typeof(value)).name
    return name.module === ref.mod && (value isa DataType ? name.name : value isa Function ? name.singletonname : nothing) === ref.name
end

function in_order_of_need(names::Vector{Core.TypeName})
    ordered, entered = Core.TypeName[], Set{Core.TypeName}()
    function enter(name)
        name in entered && return
        push!(entered, name)
        T = Base.unwrap_unionall(name.wrapper)
        for part in (T.parameters..., T.super, T.types...), other in own_types(part)
            other in names && enter(other)
        end
        push!(ordered, name)
    end
    foreach(enter, names)
    return ordered
end

"The code that declares a function or a type, without any method."
function declaration(name::Core.TypeName)
    is_named_function(name) && return Expr(:function, name.singletonname)
    if !(isdefined(name.module, name.name) && getglobal(name.module, name.name) === name.wrapper)
        throw(ArgumentError("the function uses a value of an earlier definition of $(name.name): make that value again"))
    end
    T = Base.unwrap_unionall(name.wrapper)
    applied(head, parameters) = isempty(parameters) ? head : Expr(:curly, head, parameters...)
    head = :($(applied(name.name, Any[bounded(v, name) for v in T.parameters])) <: $(spell(T.super, name)))
    isabstracttype(T) && return Expr(:abstract, head)
    # A value of an enumeration cannot be read before its methods exist.
    T <: Enum && return :(Base.@enum $(name.name)::$(Base.Enums.basetype(T)) $((:($(Symbol(x)) = $(Integer(x))) for x in instances(T))...))
    isprimitivetype(T) && return Expr(:primitive, head, 8 * sizeof(T))
    fields = Any[:($field::$(spell(type, name))) for (field, type) in zip(name.names, T.types)]
    # An inner constructor keeps Julia from making the default ones, which come with the other methods if they exist.
    initialised = fill(nothing, length(fields) - name.n_uninitialized)
    unused = :(global $(gensym())() = $(applied(:new, fill(Any, length(T.parameters))))($(initialised...)))
    return Expr(:struct, ismutabletype(T), head, Expr(:block, fields..., unused))
end

bounded(v::TypeVar, inside) = Expr(:comparison, spell(v.lb, inside), :<:, v.name, :<:, spell(v.ub, inside))

"A type as code, for the declaration of `inside`, in which that type and its parameters do not yet exist."
function spell(@nospecialize(T), inside::Core.TypeName)
    T isa TypeVar && return T.name
    T isa Core.TypeofVararg && isdefined(T, :T) && return Expr(:curly, Vararg, (spell(getfield(T, f), inside) for f in (:T, :N) if isdefined(T, f))...)
    T isa Type && (Base.has_free_typevars(T) || inside in own_types(T)) || return QuoteNode(T)
    T isa Union && return Expr(:curly, Union, spell(T.a, inside), spell(T.b, inside))
    T isa UnionAll && return Expr(:where, spell(T.body, inside), bounded(T.var, inside))
    head = T.name === inside ? inside.name : T.name.wrapper
    return isempty(T.parameters) ? head : Expr(:curly, head, (spell(p, inside) for p in T.parameters)...)
end
