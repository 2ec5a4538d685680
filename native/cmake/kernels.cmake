# Kernels are compiled once per instruction set. A wide build also emits its own copies of inline functions
# (std::sort, say), which the linker could hand to baseline callers. So each wide build is first linked into
# one object, where everything but the templates instantiated for that set is made local.
function(nmfkit_add_wide_kernels target sources isa isa_number flags)
  add_library(kernels_${isa} OBJECT ${sources})
  target_compile_definitions(kernels_${isa} PRIVATE NMFKIT_ISA=${isa})
  target_compile_options(kernels_${isa} PRIVATE ${flags} -fno-gnu-unique)
  set(object ${CMAKE_BINARY_DIR}/kernels_${isa}.o)
  add_custom_command(OUTPUT ${object}
    COMMAND ${CMAKE_LINKER} -r --force-group-allocation $<TARGET_OBJECTS:kernels_${isa}> -o ${object}
    COMMAND ${CMAKE_OBJCOPY} --wildcard "--keep-global-symbol=*3IsaE${isa_number}E*" ${object}
    DEPENDS kernels_${isa} $<TARGET_OBJECTS:kernels_${isa}>
    COMMAND_EXPAND_LISTS VERBATIM)
  target_sources(${target} PRIVATE ${object})
endfunction()

function(nmfkit_add_kernels target sources)
  add_library(kernels_baseline OBJECT ${sources})
  target_compile_definitions(kernels_baseline PRIVATE NMFKIT_ISA=baseline)
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:kernels_baseline>)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64"
      AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_definitions(${target} PUBLIC NMFKIT_WIDE_KERNELS)
    nmfkit_add_wide_kernels(${target} "${sources}" avx2 1 "-mavx2;-mfma")
    nmfkit_add_wide_kernels(${target} "${sources}" avx512 2
      "-mavx512f;-mavx512dq;-mavx512vl;-mavx512bw;-mfma;-mprefer-vector-width=512")
  endif()
endfunction()
