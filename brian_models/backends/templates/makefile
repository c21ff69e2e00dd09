# `make ARCH=-march=native` is faster, but the program then runs only on processors like this one.
ARCH =
FLAGS = -std=c++17 -O3 -ffast-math -fno-finite-math-only -fopenmp-simd -w -I.
# Several accumulators in an unrolled sum, so that additions do not wait for one another.
FLAGS += -fvariable-expansion-in-unroller --param max-variable-expansions-in-unroller=4
{% if threaded %}
# Large matrices are shared among OMP_NUM_THREADS threads, if the compiler has OpenMP.
FLAGS += $(shell echo 'int main() {}' | $(CXX) -fopenmp -x c++ - -o main.probe 2>/dev/null && echo -fopenmp; rm -f main.probe)
{% endif %}
SOURCES = $(sort $(wildcard *.cpp *.h code_objects/* rig/* brianlib/*)) makefile

# A checkpoint fits only a program of the same sources. `main` appears whole or not at all.
main: $(SOURCES)
	$(CXX) $(FLAGS) $(ARCH) $(CXXFLAGS) -DRIG_SOURCES="\"$$(cat $(SOURCES) | cksum)\"" unity.cpp -o main.partial $(LDFLAGS)
	mv main.partial main

.PHONY: clean
clean:
	rm -f main
