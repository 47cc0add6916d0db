/* A second FMU for the masters to connect: a vertical spring and damper. Compile it with -DFMI=2 or -DFMI=3.
 * Its value references are those of position.*, velocity.* and force.*, in that order.
 */
#include <stdlib.h>

#define STIFFNESS 4e5
#define DAMPING 2e5

#if FMI == 2
#define NAMED(name2, name3) fmi2##name2
#else
#define NAMED(name2, name3) fmi3##name3
#endif

const char *NAMED(GetVersion, GetVersion)(void) { return FMI == 2 ? "2.0" : "3.0"; }
const char *fmi2GetTypesPlatform(void) { return "default"; }
void *NAMED(Instantiate, InstantiateCoSimulation)(void) { return calloc(9, sizeof(double)); }
void NAMED(FreeInstance, FreeInstance)(double *values) { free(values); }

int NAMED(SetReal, SetFloat64)(double *values, const unsigned *references, size_t count, const double *given) {
    for (size_t i = 0; i < count; i++) values[references[i]] = given[i];
    return 0;
}

int NAMED(GetReal, GetFloat64)(double *values, const unsigned *references, size_t count, double *wanted) {
    for (size_t i = 0; i < count; i++) wanted[i] = references[i] < 9 ? values[references[i]] : 0;
    return 0;
}

int NAMED(DoStep, DoStep)(double *values) {
    values[8] = -STIFFNESS * values[2] - DAMPING * values[5];
    return 0;
}
