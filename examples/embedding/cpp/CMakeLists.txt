cmake_minimum_required(VERSION 3.20)
project(host CXX)

include(../../../cmake/Wasmweld.cmake)
wasmweld_add_library(calc INPUT ../modules/calc.wat)

add_executable(host host.cpp)
target_compile_features(host PRIVATE cxx_std_17)
target_compile_options(host PRIVATE -Wall -Wextra -pedantic)
target_link_libraries(host PRIVATE calc)
