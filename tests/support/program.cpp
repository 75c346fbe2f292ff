#include "support/program.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace rarely::test {

std::string read_bytes(const std::filesystem::path& file) {
    std::ostringstream bytes;
    bytes << std::ifstream(file, std::ios::binary).rdbuf();
    return bytes.str();
}

Outcome shell(const Folder& folder, const std::string& command) {
    setenv("RARELY", RARELY_PROGRAM, 1);
    setenv("SOURCE", RARELY_SOURCE_DIR, 1);
    setenv("FOLDER", folder.path().c_str(), 1);
    folder.write(".command", command);
    const int status = std::system(R"(cd "$FOLDER" && bash .command >.out 2>.err </dev/null)");
    return {WEXITSTATUS(status), read_bytes(folder.path() / ".out"), read_bytes(folder.path() / ".err")};
}

}  // namespace rarely::test
