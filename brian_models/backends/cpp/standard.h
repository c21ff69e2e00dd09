// The standard headers of Brian2's code. The build cache keeps them precompiled.
#define _USE_MATH_DEFINES  // M_PI, on Windows
#include <algorithm>
#include <cassert>
#include <climits>
#include <cmath>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <iostream>
#include <iterator>
#include <limits>
#include <map>
#include <random>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>
