//! Turns a plan into machine code, with Cranelift.

use std::{
    fmt::Display,
    mem::ManuallyDrop,
    sync::{Mutex, PoisonError},
};

use cranelift_codegen::{
    ir::{
        self, AbiParam, BlockArg, InstBuilder, MemFlags, Type, Value,
        condcodes::{CondCode, IntCC},
        types::I64,
    },
    settings::{self, Configurable},
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;
use rustc_hash::FxHashMap;

use crate::{
    error::{Error, Result},
    graph::Operator,
    plan::code::{Block, Branch, Expression, Operand, Statement, Temporary},
    state::{Region, SLOT_BYTES, Slot, State},
};

/// A block less likely than this is placed out of the way.
const COLD: f32 = 0.03;

/// The machine code of one clock domain.
pub struct Program {
    /// Owns the memory that `entry` is in.
    module: ManuallyDrop<Mutex<JITModule>>,
    entry: unsafe extern "C" fn(*mut u64),
}

fn failed(cause: impl Display) -> Error {
    Error::Code(cause.to_string())
}

impl Program {
    pub fn compile(plan: &Block) -> Result<Program> {
        let mut flags = settings::builder();
        // The plan is already optimised, and its order keeps few values alive at once.
        for (name, value) in
            [("opt_level", "none"), ("enable_verifier", "false"), ("unwind_info", "false")]
        {
            flags.set(name, value).map_err(failed)?;
        }
        let isa = cranelift_native::builder().map_err(failed)?;
        let isa = isa.finish(settings::Flags::new(flags)).map_err(failed)?;
        if isa.pointer_type() != I64 {
            return Err(failed("it needs 64-bit addresses"));
        }
        let mut module =
            JITModule::new(JITBuilder::with_isa(isa, cranelift_module::default_libcall_names()));
        let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        context.func.signature.params.push(AbiParam::new(I64));
        Translator::translate(FunctionBuilder::new(&mut context.func, &mut scratch), plan);
        let function =
            module.declare_anonymous_function(&context.func.signature).map_err(failed)?;
        module.define_function(function, &mut context).map_err(failed)?;
        module.finalize_definitions().map_err(failed)?;
        // SAFETY: the function was declared with this signature, in the platform's convention.
        let entry = unsafe {
            std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut u64)>(
                module.get_finalized_function(function),
            )
        };
        Ok(Program { module: ManuallyDrop::new(Mutex::new(module)), entry })
    }

    /// # Safety
    /// `state` has the layout that the plan was made for. [`Slot::CURSOR`] is zero, or the address
    /// of at least [`Slot::CLOCKS`] words.
    #[inline]
    pub unsafe fn run(&self, state: &mut State) {
        // SAFETY: the code reaches nothing else, as every address in a memory is masked.
        unsafe { (self.entry)(state.as_mut_ptr()) }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: `entry` cannot be running, and is never called again.
        unsafe {
            let module = ManuallyDrop::take(&mut self.module).into_inner();
            module.unwrap_or_else(PoisonError::into_inner).free_memory();
        }
    }
}

/// Two values, and how they compare when some third is not zero.
type Test = (IntCC, Value, Value);

/// Cranelift drops whichever of these forms of a temporary is not used.
#[derive(Clone, Copy)]
struct Forms {
    word: Value,
    /// For a single bit, a quicker way to test it.
    test: Option<Test>,
    /// It is this value shifted right by so many places.
    shifted: Option<(Value, u64)>,
}

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    state: Value,
    woken: Variable,
    temporaries: FxHashMap<Temporary, Forms>,
    after_loop: Option<ir::Block>,
    cold: bool,
}

impl<'a> Translator<'a> {
    fn translate(mut builder: FunctionBuilder<'a>, plan: &Block) {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let (state, woken) = (builder.block_params(entry)[0], builder.declare_var(I64));
        let temporaries = FxHashMap::default();
        let mut translator =
            Translator { builder, state, woken, temporaries, after_loop: None, cold: false };
        translator.clear_woken();
        translator.block(plan);
        translator.builder.ins().return_(&[]);
        translator.builder.seal_all_blocks();
        translator.builder.finalize();
    }

    fn clear_woken(&mut self) {
        let none = self.word(Operand::Constant(0));
        self.builder.def_var(self.woken, none);
    }

    fn forms(&mut self, operand: Operand) -> Forms {
        match operand {
            Operand::Constant(value) => Forms::plain(self.builder.ins().iconst(I64, value as i64)),
            Operand::Temporary(temporary) => self.temporaries[&temporary],
        }
    }

    fn word(&mut self, operand: Operand) -> Value {
        self.forms(operand).word
    }

    /// A condition that is `level` when `operand` is not zero.
    fn condition(&mut self, operand: Operand, level: bool) -> Value {
        let forms = self.forms(operand);
        let (code, a, b) = forms
            .test
            .unwrap_or_else(|| (IntCC::NotEqual, forms.word, self.word(Operand::Constant(0))));
        self.builder.ins().icmp(if level { code } else { code.complement() }, a, b)
    }

    fn new_block(&mut self, cold: bool) -> ir::Block {
        let block = self.builder.create_block();
        if cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    /// The type, address and offset of a memory's word.
    fn locate(&mut self, Region { base, stride }: Region, address: Operand) -> (Type, Value, i32) {
        let address = self.word(address);
        let offset = self.builder.ins().ishl_imm(address, i64::from(stride.ilog2()));
        let kind = Type::int_with_byte_size(stride as u16).unwrap_or(I64);
        (kind, self.builder.ins().iadd(self.state, offset), base as i32)
    }

    fn block(&mut self, block: &Block) {
        let flags = MemFlags::trusted();
        for statement in block {
            match *statement {
                Statement::Let(temporary, ref expression) => {
                    let forms = self.expression(expression);
                    self.temporaries.insert(temporary, forms);
                }
                Statement::Store(slot, value) => {
                    let value = self.word(value);
                    self.builder.ins().store(flags, value, self.state, offset(slot));
                }
                Statement::Write { region, address, data } => {
                    let ((kind, address, offset), data) =
                        (self.locate(region, address), self.word(data));
                    let data =
                        if kind == I64 { data } else { self.builder.ins().ireduce(kind, data) };
                    self.builder.ins().store(flags, data, address, offset);
                }
                Statement::Wake(bits) => {
                    let (before, bits) = (self.builder.use_var(self.woken), self.word(bits));
                    let woken = self.builder.ins().bor(before, bits);
                    self.builder.def_var(self.woken, woken);
                }
                Statement::If(ref branch) => self.branch(branch),
                Statement::Loop(ref body) => {
                    let [top, after] = [false; 2].map(|cold| self.new_block(cold));
                    self.builder.ins().jump(top, &[]);
                    self.builder.switch_to_block(top);
                    self.after_loop = Some(after);
                    self.block(body);
                    self.builder.ins().jump(top, &[]);
                    self.builder.switch_to_block(after);
                }
                Statement::BreakIf(condition) => {
                    let (stay, next) = (self.condition(condition, false), self.new_block(false));
                    let after = self.after_loop.expect("a plan breaks only out of a loop");
                    self.builder.ins().brif(stay, next, &[], after, &[]);
                    self.builder.switch_to_block(next);
                }
            }
        }
    }

    fn branch(&mut self, branch: &Branch) {
        let (cold, usual) = (self.cold, branch.chance >= 0.5);
        let [first, second] = &branch.arms;
        let arms = if usual { [first, second] } else { [second, first] };
        let coldness = [cold, cold || branch.chance.min(1.0 - branch.chance) < COLD];
        let (blocks, after) = (coldness.map(|cold| self.new_block(cold)), self.new_block(cold));
        let condition = self.condition(branch.condition, usual);
        self.builder.ins().brif(condition, blocks[0], &[], blocks[1], &[]);
        for (((body, value), block), cold) in arms.into_iter().zip(blocks).zip(coldness) {
            self.builder.switch_to_block(block);
            self.cold = cold;
            self.block(body);
            let value = branch.result.and(*value).map(|value| BlockArg::Value(self.word(value)));
            self.builder.ins().jump(after, value.as_slice());
        }
        self.cold = cold;
        self.builder.switch_to_block(after);
        if let Some(result) = branch.result {
            let word = self.builder.append_block_param(after, I64);
            self.temporaries.insert(result, Forms::plain(word));
        }
    }

    fn expression(&mut self, expression: &Expression) -> Forms {
        let flags = MemFlags::trusted();
        Forms::plain(match *expression {
            Expression::Load(slot) => self.builder.ins().load(I64, flags, self.state, offset(slot)),
            Expression::Read(region, address) => {
                let (kind, address, offset) = self.locate(region, address);
                let word = self.builder.ins().load(kind, flags, address, offset);
                if kind == I64 { word } else { self.builder.ins().uextend(I64, word) }
            }
            Expression::Fetch(address) => {
                let address = self.word(address);
                self.builder.ins().load(I64, flags, address, 0)
            }
            Expression::Binary(operator, a, b) => return self.binary(operator, a, b),
            Expression::Count(a) => {
                let a = self.word(a);
                self.builder.ins().popcnt(a)
            }
            Expression::Select(select, then, otherwise) => {
                let (then, otherwise) = (self.word(then), self.word(otherwise));
                let select = self.condition(select, true);
                self.builder.ins().select(select, then, otherwise)
            }
            Expression::Woken => self.builder.use_var(self.woken),
            Expression::TakeWoken => {
                let woken = self.builder.use_var(self.woken);
                self.clear_woken();
                woken
            }
        })
    }

    fn compared(&mut self, test @ (code, a, b): Test) -> Forms {
        let flag = self.builder.ins().icmp(code, a, b);
        Forms { test: Some(test), ..Forms::plain(self.builder.ins().uextend(I64, flag)) }
    }

    fn binary(&mut self, operator: Operator, first: Operand, second: Operand) -> Forms {
        let (Forms { word: a, test, shifted }, b) = (self.forms(first), self.word(second));
        let constant = if let Operand::Constant(constant) = second { Some(constant) } else { None };
        let instructions = self.builder.ins();
        let word = match (operator, test.filter(|_| constant == Some(1))) {
            (Operator::Equal, _) => return self.compared((IntCC::Equal, a, b)),
            (Operator::Less, _) => return self.compared((IntCC::UnsignedLessThan, a, b)),
            (Operator::Xor, Some((code, a, b))) => return self.compared((code.complement(), a, b)),
            (Operator::Add, _) => instructions.iadd(a, b),
            (Operator::Subtract, _) => instructions.isub(a, b),
            (Operator::Multiply, _) => instructions.imul(a, b),
            (Operator::And, _) => instructions.band(a, b),
            (Operator::Or, _) => instructions.bor(a, b),
            (Operator::Xor, _) => instructions.bxor(a, b),
            (Operator::ShiftLeft, _) => instructions.ishl(a, b),
            (Operator::ShiftRight, _) => instructions.ushr(a, b),
        };
        let mut forms = Forms::plain(word);
        match (operator, constant, shifted) {
            (Operator::ShiftRight, Some(places @ ..31), _) => forms.shifted = Some((a, places)),
            (Operator::And, Some(1), Some((whole, places))) => {
                let bit = self.builder.ins().band_imm(whole, 1 << places);
                forms.test = Some((IntCC::NotEqual, bit, self.word(Operand::Constant(0))));
            }
            _ => {}
        }
        forms
    }
}

impl Forms {
    fn plain(word: Value) -> Forms {
        Forms { word, test: None, shifted: None }
    }
}

fn offset(slot: Slot) -> i32 {
    (slot.0 * SLOT_BYTES) as i32
}
