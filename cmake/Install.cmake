include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/rarely)
install(TARGETS rarely EXPORT rarely)
install(DIRECTORY framework/include/rarely TYPE INCLUDE)
# The library is shared and its headers use the standard library alone, so a user's project needs no other package.
install(EXPORT rarely NAMESPACE rarely:: FILE rarelyConfig.cmake DESTINATION ${package_folder})
# A program that was written for one release works with every later one.
write_basic_package_version_file(rarelyConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/rarelyConfigVersion.cmake DESTINATION ${package_folder})
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY scenarios DESTINATION ${CMAKE_INSTALL_DATADIR}/rarely USE_SOURCE_PERMISSIONS)
# The manual links to these by their places in the source.
file(RELATIVE_PATH manual_to_scenarios ${CMAKE_INSTALL_FULL_DOCDIR} ${CMAKE_INSTALL_FULL_DATADIR}/rarely/scenarios)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/package)
file(CREATE_LINK ${manual_to_scenarios} ${PROJECT_BINARY_DIR}/package/scenarios SYMBOLIC)
file(CREATE_LINK copyright ${PROJECT_BINARY_DIR}/package/LICENSE SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/package/scenarios ${PROJECT_BINARY_DIR}/package/LICENSE TYPE DOC)
if(RARELY_BUILD_PROGRAM)
  install(TARGETS rarely_program)
endif()

# Debian wants an address and a changelog. The address here is a reserved one; whoever hands a package out sets theirs.
set(CPACK_PACKAGE_CONTACT "The rarely contributors <rarely@example.org>" CACHE STRING "The package's maintainer")
string(TIMESTAMP now "%a, %d %b %Y %H:%M:%S +0000" UTC)
file(WRITE ${PROJECT_BINARY_DIR}/package/changelog
  "rarely (${PROJECT_VERSION}) unstable; urgency=medium\n\n  * Version ${PROJECT_VERSION}.\n\n -- ${CPACK_PACKAGE_CONTACT}  ${now}\n")
find_program(RARELY_GZIP gzip)
if(RARELY_GZIP)
  execute_process(COMMAND ${RARELY_GZIP} -9 --no-name --force ${PROJECT_BINARY_DIR}/package/changelog)
  install(FILES ${PROJECT_BINARY_DIR}/package/changelog.gz TYPE DOC)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION "Estimates very small probabilities of failure for structures, networks, queues
and production lines, with a confidence interval that an independent search
audits. The package holds the program, its C++ library and the manual.")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
file(WRITE ${PROJECT_BINARY_DIR}/package/triggers "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/package/triggers)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
