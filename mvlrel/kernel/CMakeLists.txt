cmake_minimum_required(VERSION 3.26)
project(mvlrel LANGUAGES CXX)

option(MVLREL_STRICT "Treat compiler warnings as errors" OFF)
option(MVLREL_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(_native STABLE_ABI NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_native PRIVATE .)
target_link_libraries(_native PRIVATE Threads::Threads)
# Without fused multiply-adds, every instruction set gives the same digits.
target_compile_options(_native PRIVATE -ffp-contract=off -Wno-psabi)
if(MVLREL_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_native PRIVATE ${sanitizers} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE ${sanitizers})
endif()
if(MVLREL_STRICT)
  target_compile_options(_native PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Werror)
endif()

install(TARGETS _native LIBRARY DESTINATION mvlrel/kernel)
install(DIRECTORY ../../examples DESTINATION mvlrel PATTERN __pycache__ EXCLUDE)
