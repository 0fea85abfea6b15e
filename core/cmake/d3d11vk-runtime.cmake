# Copies the files in D3D11VK_RUNTIME beside each program and DLL that links one of our targets.
# $<TARGET_RUNTIME_DLLS> would leave out d3d11vk-prove.exe, and the DLLs that FFmpeg's own need.
include_guard(GLOBAL)

# Sets `result` to the files of all that a target links, directly or not.
function(_d3d11vk_runtime_of target result)
  set(files "")
  set(seen "")
  set(waiting ${target})
  while(NOT waiting STREQUAL "")
    list(POP_FRONT waiting name)
    if(TARGET "${name}" AND NOT name IN_LIST seen)
      list(APPEND seen ${name})
      get_property(own TARGET ${name} PROPERTY D3D11VK_RUNTIME)
      get_property(private TARGET ${name} PROPERTY LINK_LIBRARIES)
      get_property(public TARGET ${name} PROPERTY INTERFACE_LINK_LIBRARIES)
      # This finds the names within generator expressions too.
      string(REGEX MATCHALL "[A-Za-z0-9_.+-]+(::[A-Za-z0-9_.+-]+)*" names "${private};${public}")
      list(APPEND waiting ${names})
      list(APPEND files ${own})
    endif()
  endwhile()
  list(REMOVE_DUPLICATES files)
  set(${result} "${files}" PARENT_SCOPE)
endfunction()

# One target does all the copying, so that two programs in one folder cannot race. It runs a script
# because a command that named a program's folder could depend on that program (CMP0112).
function(_d3d11vk_copy_runtime)
  set(script "")
  set(users "")
  set(folders "${CMAKE_SOURCE_DIR}")
  while(NOT folders STREQUAL "")
    list(POP_FRONT folders folder)
    get_property(children DIRECTORY "${folder}" PROPERTY SUBDIRECTORIES)
    get_property(targets DIRECTORY "${folder}" PROPERTY BUILDSYSTEM_TARGETS)
    list(APPEND folders ${children})
    foreach(target IN LISTS targets)
      get_property(type TARGET ${target} PROPERTY TYPE)
      if(type MATCHES "^(EXECUTABLE|SHARED_LIBRARY|MODULE_LIBRARY)$")
        _d3d11vk_runtime_of(${target} files)
        if(files)
          list(APPEND users ${target})
          list(JOIN files "]==] [==[" files)
          string(APPEND script "file(COPY [==[${files}]==] DESTINATION [==[$<TARGET_FILE_DIR:${target}>]==])\n")
        endif()
      endif()
    endforeach()
  endwhile()

  if(users)
    set(path "${CMAKE_BINARY_DIR}/CMakeFiles/d3d11vk-runtime-$<CONFIG>.cmake")
    file(GENERATE OUTPUT "${path}" CONTENT "${script}")
    add_custom_target(d3d11vk_runtime COMMAND "${CMAKE_COMMAND}" -P "${path}"
                      COMMENT "Copying d3d11vk's runtime files" VERBATIM)
    foreach(target IN LISTS users)
      add_dependencies(${target} d3d11vk_runtime)
    endforeach()
  endif()
endfunction()

# When the whole project has been read.
cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL _d3d11vk_copy_runtime)
