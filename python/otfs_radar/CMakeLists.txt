add_subdirectory(bindings)

set(package ${PYTHON_DESTINATION}/gnuradio/otfs_radar)
install(TARGETS _kernels DESTINATION ${package})
install(DIRECTORY ./ DESTINATION ${package}
    PATTERN bindings EXCLUDE
    PATTERN CMakeLists.txt EXCLUDE
    PATTERN __pycache__ EXCLUDE
    PATTERN *.so EXCLUDE
)

# For a wheel, pip writes the command and installs the dependencies.
if(NOT SKBUILD)
    configure_file(${PROJECT_SOURCE_DIR}/cmake/otfs-radar.in otfs-radar @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/otfs-radar DESTINATION bin)
    if(OTFS_RADAR_FETCH_DEPENDENCIES)
        configure_file(${PROJECT_SOURCE_DIR}/cmake/install_dependencies.cmake.in
            install_dependencies.cmake @ONLY
        )
        install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install_dependencies.cmake)
    endif()
endif()
