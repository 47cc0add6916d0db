/* A master with no Python in it. Compile it with -DFMI=2 or -DFMI=3.
 *
 *     master BINARY RESOURCES TOKEN STEPS PUSH INPUT OUTPUT...
 *
 * INPUT and OUTPUT are value references, and PUSH is the input's size in hundredths.
 * It steps, rolls back through a serialized state and steps again,
 * and prints the bits of each output. It fails if the second time differs, or if a step allocates.
 */
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define dlopen(path, mode) (void *)LoadLibraryA(path)
#define dlsym(library, name) (void *)GetProcAddress(library, name)
#define dlclose(library) FreeLibrary(library)
#else
#include <dlfcn.h>
#endif

#define FIND(name) ((name##TYPE *)dlsym(library, #name))
#define CHECK(condition) if (!(condition)) exit(fprintf(stderr, "failed: %s\n", #condition) > 0)
#define MOST_OUTPUTS 32

static void *library, *unit;
static long allocations;
static double push;

#if FMI == 2
#include "fmi2FunctionTypes.h"
#define CALL(name2, name3, ...) FIND(fmi2##name2)(unit, ##__VA_ARGS__)
typedef fmi2Byte Byte;

static void logger(void *environment, const char *name, fmi2Status status, const char *category, const char *text, ...) {
    fprintf(stderr, "%s: %s\n", category, text);
}

static void *instantiate(const char *token, const char *resources) {
    fmi2CallbackFunctions callbacks = {logger, NULL, NULL, NULL, NULL};
    return FIND(fmi2Instantiate)("vessel", fmi2CoSimulation, token, resources, &callbacks, 0, 1);
}

static int enter(double start) {
    return FIND(fmi2SetupExperiment)(unit, 0, 0, start, 0, 0) || FIND(fmi2EnterInitializationMode)(unit);
}

static int exchange(double time, double step, const unsigned *references, size_t outputs, double input, double *values) {
    return FIND(fmi2SetReal)(unit, references, 1, &input) || FIND(fmi2DoStep)(unit, time, step, 0)
        || FIND(fmi2GetReal)(unit, references + 1, outputs, values);
}
#else
#include "fmi3FunctionTypes.h"
#define CALL(name2, name3, ...) FIND(fmi3##name3)(unit, ##__VA_ARGS__)
typedef fmi3Byte Byte;

static void logger(void *environment, fmi3Status status, const char *category, const char *text) {
    fprintf(stderr, "%s: %s\n", category, text);
}

static void *instantiate(const char *token, const char *resources) {
    return FIND(fmi3InstantiateCoSimulation)("vessel", token, resources, 0, 1, 0, 0, NULL, 0, NULL, logger, NULL);
}

static int enter(double start) {
    return FIND(fmi3EnterInitializationMode)(unit, 0, 0, start, 0, 0);
}

static int exchange(double time, double step, const unsigned *references, size_t outputs, double input, double *values) {
    fmi3Boolean event, stop, early;
    return FIND(fmi3SetFloat64)(unit, references, 1, &input, 1)
        || FIND(fmi3DoStep)(unit, time, step, 0, &event, &stop, &early, &time)
        || FIND(fmi3GetFloat64)(unit, references + 1, outputs, values, outputs);
}
#endif

#ifdef __SANITIZE_ADDRESS__
int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void *, size_t), void (*)(const volatile void *));
static void on_malloc(const volatile void *block, size_t size) { allocations++; }
static void on_free(const volatile void *block) {}
#endif

static void run(int first, int last, const unsigned *references, size_t outputs, double *values) {
    long before = allocations;
    for (int i = first; i < last; i++)
        CHECK(exchange(2 + i * 0.125, 0.125, references, outputs, push * (i % 7 - 3), values) == 0);
    CHECK(allocations == before);
}

int main(int count, char **arguments) {
    unsigned references[1 + MOST_OUTPUTS];
    double values[MOST_OUTPUTS], again[MOST_OUTPUTS], rate;
    size_t size, outputs = count - 7;
    void *state = NULL;
    int steps, order = 1;
    Byte *bytes;

    setlocale(LC_ALL, "");
    CHECK(count > 7 && outputs <= MOST_OUTPUTS);
    steps = atoi(arguments[4]);
    push = atoi(arguments[5]) / 100.0;
    for (size_t i = 0; i <= outputs; i++) references[i] = atoi(arguments[6 + i]);
    CHECK(library = dlopen(arguments[1], RTLD_NOW));
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_install_malloc_and_free_hooks(on_malloc, on_free);
#endif
    CHECK(instantiate("another model's", arguments[2]) == NULL);
    CHECK(unit = instantiate(arguments[3], arguments[2]));
    CHECK(enter(2) == 0 && CALL(ExitInitializationMode, ExitInitializationMode) == 0);
    run(0, steps / 2, references, outputs, values);

    CHECK(CALL(GetFMUstate, GetFMUState, &state) == 0);
    CHECK(CALL(SerializedFMUstateSize, SerializedFMUStateSize, state, &size) == 0);
    CHECK(bytes = malloc(size));
    CHECK(CALL(SerializeFMUstate, SerializeFMUState, state, bytes, size) == 0);
    CHECK(CALL(FreeFMUstate, FreeFMUState, &state) == 0 && state == NULL);
    run(steps / 2, steps, references, outputs, values);

    CHECK(CALL(DeSerializeFMUstate, DeserializeFMUState, bytes, size - 1, &state) != 0);
    CHECK(CALL(Reset, Reset) == 0);
    CHECK(CALL(DeSerializeFMUstate, DeserializeFMUState, bytes, size, &state) == 0);
    CHECK(CALL(SetFMUstate, SetFMUState, state) == 0);
    run(steps / 2, steps, references, outputs, again);
    CHECK(memcmp(values, again, outputs * sizeof(double)) == 0);
#if FMI == 2
    CHECK(FIND(fmi2GetRealOutputDerivatives)(unit, references + 1, 1, &order, &rate) == 0);
#else
    CHECK(FIND(fmi3GetOutputDerivatives)(unit, references + 1, 1, &order, &rate, 1) == 0);
#endif

    CHECK(CALL(FreeFMUstate, FreeFMUState, &state) == 0 && CALL(Terminate, Terminate) == 0);
    CALL(FreeInstance, FreeInstance);
    free(bytes);
    dlclose(library);
    printf("%ld allocations; a half is %.1f\n", allocations, 0.5);
    for (size_t i = 0; i < outputs; i++) {
        unsigned long long bits;
        memcpy(&bits, values + i, sizeof bits);
        printf("%016llx\n", bits);
    }
    return 0;
}
