// The C interface of a compiled model; `mod.rs` is its other side. `ports.h` lists the ports,
// defines CLOCK if one is called `clock`, and RISING_ONLY if the short cut below is sound.
#include <cstddef>
#include <cstdint>
#include <memory>

#include "Vtop.h"
#include "ports.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

#define EXPORT extern "C" __attribute__((visibility("default")))

struct Model {
    VerilatedContext context;
    std::unique_ptr<Vtop> top;
#if VM_TRACE
    VerilatedVcdC vcd;
#endif
};

// A seed of zero starts what the design leaves undefined at zero, and any other at random.
EXPORT Model* model_new(int seed) {
    Model* model = new Model;
    model->context.threads(1);
    model->context.randReset(seed ? 2 : 0);
    model->context.randSeed(seed ? seed : 1);
    model->context.traceEverOn(VM_TRACE);
    model->top = std::make_unique<Vtop>(&model->context, "");
    return model;
}

EXPORT void model_delete(Model* model) {
    Verilated::threadContextp(&model->context);
    delete model;
}

EXPORT void* model_port(Model* model, size_t index) {
#define ADDRESS(name) &model->top->name,
    void* ports[] = {PORTS(ADDRESS) nullptr};
    return ports[index];
}

EXPORT void model_settle(Model* model) { model->top->eval_step(); }

EXPORT void model_tick(Model* model) {
#if defined(RISING_ONLY)
    // Nothing acts on the falling edge, so tell the model that it has happened and evaluate once,
    // without the run-time library's locks. This nearly doubles the speed.
    Vtop& top = *model->top;
    top.clock = 1;
    top.rootp->__Vtrigprevexpr___TOP__clock__0 = 0;
    Vtop___024root___eval(top.rootp);
#elif defined(CLOCK)
    Vtop& top = *model->top;
    top.clock = 0;
    top.eval_step();
    top.clock = 1;
    top.eval_step();
#endif
}

EXPORT bool model_open_vcd(Model* model, const char* path) {
#if VM_TRACE
    model->top->trace(&model->vcd, 99);
    model->vcd.open(path);
    return model->vcd.isOpen();
#else
    return false;
#endif
}

EXPORT void model_dump(Model* model, uint64_t nanoseconds) {
#if VM_TRACE
    model->vcd.dump(nanoseconds);
#endif
}

EXPORT void model_close_vcd(Model* model) {
#if VM_TRACE
    model->vcd.close();
#endif
}
