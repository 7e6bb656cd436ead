"""Compiling a kernel to an object file, with the internals of one Numba: `target.BUILD_NUMBA`.

Left to itself, Numba optimises each helper and generates its machine code, and then does both
again inside every caller, once for each mixture of integer types and each kind of caller. Here a
helper is translated once, to LLVM's form only, and a kernel is optimised once, as a whole.
"""

import collections
import functools
import gc
import operator
from collections.abc import Callable, Iterator
from typing import Any

from numba import types
from numba.core import analysis, compiler, ir, lowering, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate, signature
from numba.extending import lower_builtin

from arraytrie.compiler import intrinsics, loader, signatures, target, wrapper
from arraytrie.compiler.plain import jit_enabled, numba_type, widened
from arraytrie.compiler.source import Source, with_callees

_C_LIBRARY = ("llvm.", "memcpy", "memmove", "memset")


class _Lower(lowering.Lower):
    """Numba's lowering, with far less LLVM code for what kernels mostly do.

    A variable with one assignment is a register, not a copy on the stack, and an array's element
    is addressed without first copying the array's description there.
    """

    def _find_singly_assigned_variable(self) -> None:
        dominators, homes = analysis.compute_cfg_from_blocks(self.blocks).dominators(), {}
        counts: collections.Counter[str] = collections.Counter()
        for label, block in self.blocks.items():
            for statement in block.find_insts(ir.Assign):
                homes[statement.target.name] = label
                counts[statement.target.name] += 1
        for label, used in analysis.compute_use_defs(self.blocks).usemap.items():
            for name in used:  # blocks are lowered in the order of their labels
                home = homes.get(name, label)
                counts[name] += not (home < label and home in dominators.get(label, ()))
        self._singly_assigned_vars = {name for name, count in counts.items() if count == 1}
        self._blk_local_varmap: dict[str, Any] = {}

    def _field(self, array: Any, name: str) -> Any:
        position = self.context.data_model_manager[self.typeof(array.name)].get_field_position(name)
        return self.builder.extract_value(self.loadvar(array.name), position)

    def _element(self, array: Any, index: Any) -> Any:
        """The address of a number in a contiguous array; None for any other kind of indexing."""
        kind, key, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        keys = list(key) if isinstance(key, types.BaseTuple) else [key]
        plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim == len(keys)
        if not plain or not isinstance(kind.dtype, types.Number) or self.context.enable_boundscheck:
            return None
        if not all(isinstance(part, types.Integer) for part in keys):
            return None
        given, offset = self.loadvar(index.name), None
        for axis, part in enumerate(keys):
            place = given if part is key else builder.extract_value(given, axis)
            place = self.context.cast(builder, place, part, types.int64)
            if part.signed or axis:
                length = builder.extract_value(self._field(array, "shape"), axis)
            if part.signed:
                negative = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(negative, builder.add(place, length), place)
            offset = builder.add(builder.mul(offset, length), place) if axis else place
        return builder.gep(self._field(array, "data"), [offset])

    def _is_length_of_an_array(self, call: Any) -> bool:
        is_length = getattr(self.typeof(call.func.name), "typing_key", None) is len
        return is_length and isinstance(self.typeof(call.args[0].name), types.Array)

    def lower_binop(self, result_type: Any, expression: Any, operation: Any) -> Any:
        sig, operands = self.fndesc.calltypes[expression], (expression.lhs, expression.rhs)
        if operation is operator.pow or not all(isinstance(k, types.Number) for k in sig.args):
            return super().lower_binop(result_type, expression, operation)
        values = list(map(self._cast_var, operands, sig.args))
        result = self.context.get_function(operation, sig)(self.builder, values)
        return self.context.cast(self.builder, result, sig.return_type, result_type)

    def lower_expr(self, result_type: Any, expression: Any) -> Any:
        index = {"getitem": "index", "static_getitem": "index_var"}.get(expression.op)
        if index and (index := getattr(expression, index)) is not None:
            if (address := self._element(expression.value, index)) is not None:
                kind = self.typeof(expression.value.name).dtype
                return self.context.cast(
                    self.builder, self.builder.load(address), kind, result_type
                )
        elif expression.op == "getattr" and expression.attr == "shape":
            return self._field(expression.value, "shape")
        elif expression.op == "call" and self._is_length_of_an_array(expression):
            length = self.builder.extract_value(self._field(expression.args[0], "shape"), 0)
            return self.context.cast(self.builder, length, types.int64, result_type)
        return super().lower_expr(result_type, expression)

    def lower_setitem(self, array: Any, index: Any, value: Any, sig: Any) -> None:
        if (address := self._element(array, index)) is None:
            super().lower_setitem(array, index, value, sig)
            return
        kinds = self.typeof(value.name), self.typeof(array.name).dtype
        self.builder.store(
            self.context.cast(self.builder, self.loadvar(value.name), *kinds), address
        )


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name, lowering_class = "arraytrie_lowering", _Lower


class _Typing:
    """Numba's typing context, which here remembers each call that it has resolved."""

    def __init__(self) -> None:
        self._context, self._calls = cpu_target.typing_context, dict[Any, Any]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        if (key := (function, tuple(arguments))) not in self._calls:
            self._calls[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._calls[key]


_typing = functools.cache(_Typing)
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):
    """Numba's pipeline without the passes for features that kernels do not use."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        passes._ENFORCING = False  # it would analyse the whole function again after each pass
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class _Library:
    """Stands in for Numba's code library. It only collects: nothing is linked or generated."""

    recorded_timings = None

    def __init__(self) -> None:
        self.codegen = cpu_target.target_context.codegen()
        self.sources: list[Any] = []
        self.callees: list[Any] = []
        self._reload_init: set[Any] = set()

    def create_ir_module(self, name: str) -> Any:
        return self.codegen._create_empty_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.sources.append(module)

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:
            self.callees.append(library)

    @functools.cached_property
    def module(self) -> Any:
        first, *others = (target.llvm().parse_assembly(str(source)) for source in self.sources)
        for other in others:
            first.link_in(other)
        self.sources.clear()
        _simplify(first)
        return first


class _WholeArguments:
    """Passes arguments as they are.

    Numba takes a named tuple apart into every field of every array, and the callee puts it together
    again. That would be two fifths of all the code that LLVM is given.
    """

    def __init__(self, kinds: Any) -> None:
        self.argument_types = tuple(map(cpu_target.target_context.get_value_type, kinds))

    def as_arguments(self, builder: Any, values: Any) -> Any:
        return values

    from_arguments = as_arguments

    def assign_names(self, values: Any, names: Any) -> None:
        """They keep their numbers."""


def _packer_for_inlining(kinds: Any) -> Any:
    is_ours = any(isinstance(kind, types.BaseNamedTuple) for kind in kinds)
    return _WholeArguments(kinds) if is_ours else cpu_target.target_context.get_arg_packer(kinds)


def _context(always_inline: bool) -> Any:
    """A real call is quicker in Numba's way, since LLVM then passes only the fields in use."""
    context = cpu_target.target_context
    return context.subtarget(get_arg_packer=_packer_for_inlining) if always_inline else context


def _flags(always_inline: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", always_inline
    flags.boundscheck = target.checks_bounds()
    return flags


@functools.cache
def _translated(source: Source, kinds: tuple[Any, ...]) -> Any:
    if source.method:
        return _translated(source.for_class(kinds[0].instance_class), kinds)
    function = jitable_body(source.function)
    contexts, flags = (_typing(), _context(source.always_inline)), _flags(source.always_inline)
    return compiler.compile_extra(
        *contexts, function, kinds, None, flags, {}, _Library(), _Pipeline
    )


def _whole(library: Any, exported: str) -> Any:
    """One LLVM module with all that a library calls, of which one function is seen from outside."""
    first, *callees = _with_callees(library, set())
    module = first.clone()
    for callee in callees:
        module.link_in(callee, preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != exported:
            value.linkage = "internal"
    return module


@functools.cache
def _ordinary_library(source: Source, kinds: tuple[Any, ...]) -> Any:
    """A helper as Numba's own kind of library, for a user's kernel to call."""
    helper = _translated(source, kinds)
    library = cpu_target.target_context.codegen().create_library(helper.fndesc.qualname)
    _optimise(module := _whole(helper.library, helper.fndesc.mangled_name))
    library.add_llvm_module(module)
    return library


def _call_from_a_kernel(context: Any, builder: Any, sig: Any, values: Any, source: Source) -> Any:
    callee = _translated(source, sig.args)
    is_ours = isinstance(context.active_code_library, _Library)
    context.add_linking_libs([callee.library if is_ours else _ordinary_library(source, sig.args)])
    return callee.target_context.call_internal(builder, callee.fndesc, sig, values)


class _Callee:
    """What a kernel's name stands for while its caller is translated."""

    def __init__(self, source: Source) -> None:
        class Template(AbstractTemplate):
            key = self

            def generic(self, given: Any, keywords: Any) -> Any:
                kinds = tuple(map(widened, given))
                return signature(_translated(source, kinds).signature.return_type, *kinds)

        self._numba_type_, self.__name__ = types.Function(Template), source.function.__name__
        lower_builtin(self, types.VarArg(types.Any))(
            functools.partial(_call_from_a_kernel, source=source)
        )


@functools.cache
def _callee(source: Source) -> Any:
    return intrinsics.code_of(source) or _Callee(source)


def jitable_body(function: Callable[..., Any]) -> Callable[..., Any]:
    """`plain.jitable_body`, whose callees compile several times sooner."""
    return with_callees(function, _callee, intrinsics.BUILTINS)


def _with_callees(library: Any, seen: set[Any]) -> Iterator[Any]:
    """The LLVM modules of a library and of all that it calls, callers first."""
    if library not in seen:
        seen.add(library)
        ours = isinstance(library, _Library)
        yield library.module if ours else library._get_module_for_linking()
        for callee in library.callees if ours else ():
            yield from _with_callees(callee, seen)


@functools.cache
def _machine() -> Any:
    return target.target_machine()


def _simplify(module: Any) -> None:
    """Put a helper's variables in registers, so that each caller starts from far less code."""
    llvm = target.llvm()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_instruction_combine_pass()
    passes.run(module, llvm.create_pass_builder(_machine(), llvm.create_pipeline_tuning_options()))


def _optimise(module: Any) -> None:
    llvm = target.llvm()
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False
    builder = llvm.create_pass_builder(_machine(), options)
    builder.getModulePassManager().run(module, builder)


def _linked(source: Source, signature_text: str, symbol: str) -> Any:
    kinds = signatures.parse(signature_text)
    kernel = _translated(source, tuple(map(numba_type, kinds)))
    context, entry = kernel.target_context, _Library()

    def call(builder: Any, values: list[Any]) -> tuple[Any, Any]:
        status, result = context.call_internal_no_propagate(
            builder, kernel.fndesc, kernel.signature, values
        )
        return status.is_error, result

    entry.add_ir_module(ir_module := entry.create_ir_module(symbol))
    entry.add_linking_library(kernel.library)
    with context.push_code_library(entry):
        result_type = kernel.signature.return_type
        wrapper.add_entry(context, ir_module, symbol, kinds, result_type, call, source.keeps_gil)
    return _whole(entry, symbol)


def object_file(source: Source, signature_text: str, file_name: str) -> bytes:
    """The machine code of a kernel with all its helpers, for `loader.load`."""
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and keeps nearly all
    try:
        with global_compiler_lock, jit_enabled():
            module = _linked(source, signature_text, loader.entry_symbol(file_name))
            _optimise(module)
            for needed in (*module.functions, *module.global_variables):
                # Loading code with an unknown symbol would end the process.
                known = needed.name in loader.PYTHON_FUNCTIONS or needed.name.startswith(_C_LIBRARY)
                if needed.is_declaration and not known:
                    raise TypeError(f"{file_name} needs {needed.name}, which kernels cannot call")
            return _machine().emit_object(module)
    finally:
        if collecting:
            gc.enable()
