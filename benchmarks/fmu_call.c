/* A master's inner loop, for fmu_call.py. `references` are three inputs and then the outputs. */
#include <stddef.h>

#if FMI == 2
#include "fmi2FunctionTypes.h"

int exchange(void *unit, fmi2SetRealTYPE *set, fmi2DoStepTYPE *step, fmi2GetRealTYPE *get,
             const unsigned *references, size_t outputs, double *time, double span, int count, double push) {
    double torque[3] = {0, 0, 0}, values[8];
    int status = 0;
    for (int i = 0; i < count; i++, *time += span) {
        torque[0] = i & 64 ? push : -push;
        status |= set(unit, references, 3, torque);
        status |= step(unit, *time, span, 1);
        status |= get(unit, references + 3, outputs, values);
    }
    return status;
}
#else
#include "fmi3FunctionTypes.h"

int exchange(void *unit, fmi3SetFloat64TYPE *set, fmi3DoStepTYPE *step, fmi3GetFloat64TYPE *get,
             const unsigned *references, size_t outputs, double *time, double span, int count, double push) {
    double torque[3] = {0, 0, 0}, values[8];
    fmi3Boolean event, stop, early;
    int status = 0;
    for (int i = 0; i < count; i++) {
        torque[0] = i & 64 ? push : -push;
        status |= set(unit, references, 3, torque, 3);
        status |= step(unit, *time, span, 1, &event, &stop, &early, time);
        status |= get(unit, references + 3, outputs, values, outputs);
    }
    return status;
}
#endif
