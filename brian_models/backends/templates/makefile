# `make ARCH=-march=native` is faster, but the program then runs only on processors like this one.
ARCH =
FLAGS = -std=c++17 -O3 -ffast-math -fno-finite-math-only -fopenmp-simd -w -I.
# Several accumulators in each sum, so that additions do not wait for one another. Clang ignores these.
FLAGS += -funroll-loops -fvariable-expansion-in-unroller --param max-variable-expansions-in-unroller=4

main: $(wildcard *.cpp *.h code_objects/* rig/* brianlib/*) makefile
	$(CXX) $(FLAGS) $(ARCH) $(CXXFLAGS) unity.cpp -o main $(LDFLAGS)

.PHONY: clean
clean:
	rm -f main
