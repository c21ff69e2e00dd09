// A checksum of the project's sources. unity.cpp defines it, so that one rig.o fits every project.
#pragma once

namespace rig {
extern const char sources[32];
}
#define RIG_SOURCES rig::sources
