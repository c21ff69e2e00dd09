# Read after a project's makefile, ours or Brian2's, which has its own rule for rig/rig.o.
COMPILE ?= $(CXX) $(CXXFLAGS)
ifdef PRECOMPILED
CXXFLAGS += -include rig/standard.h
endif

rig/standard.h.gch:
	$(COMPILE) -x c++-header rig/standard.h -o $@
