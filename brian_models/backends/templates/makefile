# Without make, `python build.py` does the same, with the FLAGS of this file.
# `make ARCH=-march=native` is faster, but the program then runs only on processors like this one.
ARCH =
FLAGS = -std=c++17 -O3 -ffast-math -fno-finite-math-only -fopenmp-simd -w -I.
# Several accumulators in an unrolled sum, so that additions do not wait for one another.
FLAGS += -fvariable-expansion-in-unroller --param max-variable-expansions-in-unroller=4
{% if threaded %}
# Large matrices are shared among OMP_NUM_THREADS threads, if the compiler has OpenMP.
FLAGS += $(shell echo 'int main() { _Pragma("omp parallel") { volatile int used = 0; } }' | $(CXX) -O3 -fopenmp -x c++ - -o main.probe 2>/dev/null && echo -fopenmp; rm -f main.probe)
{% endif %}
COMPILE = $(CXX) $(FLAGS) $(ARCH) $(CXXFLAGS)
SOURCES = $(sort $(wildcard *.cpp *.h code_objects/* rig/*.cpp rig/*.h command/*.cpp command/*.h brianlib/*)) makefile
# Only an exported project has command/, which reads the user's tables and arrays.
OBJECTS = unity.o rig/rig.o $(patsubst %.cpp,%.o,$(wildcard command/command.cpp))

# A checkpoint fits only a program of the same sources. `main` appears whole or not at all.
main: $(OBJECTS)
	$(COMPILE) $(OBJECTS) -o main.partial $(LDFLAGS)
	mv main.partial main

# As a whole program, GCC skips the functions that nothing calls.
NETWORK = -fwhole-program -DCHECKSUM="\"$$(cat $(SOURCES) | cksum)\"" -c unity.cpp
# With -ffast-math, GCC 12 crashes on some short sums of truth values.
unity.o: $(SOURCES)
	@echo $(COMPILE) -c unity.cpp
	@$(COMPILE) $(NETWORK) -o $@.partial || $(COMPILE) -fno-fast-math $(NETWORK) -o $@.partial
	mv $@.partial $@

rig/rig.o: $(wildcard rig/*.cpp rig/*.h) makefile
	$(COMPILE) -include rig/sources.h -c rig/rig.cpp -o $@.partial
	mv $@.partial $@

command/command.o: $(wildcard command/*.cpp command/*.h rig/*.h) makefile
	$(COMPILE) -O1 -fno-fast-math -ffp-contract=off -c command/command.cpp -o $@.partial
	mv $@.partial $@

.INTERMEDIATE: $(OBJECTS)
.PHONY: clean
clean:
	rm -f main
