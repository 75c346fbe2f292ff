#include "execution/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <string>
#include <system_error>
#include <tuple>

namespace rarely {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse(const fs::path& file, int error) {
    throw std::runtime_error("cannot write " + file.string() + ": " + std::generic_category().message(error));
}

bool is_device_or_pipe(const fs::path& file) {
    std::error_code ignored;
    return fs::is_other(file, ignored);
}

bool names_a_descriptor(const fs::path& file) {
    std::error_code ignored;
    return fs::equivalent(file.parent_path(), "/proc/self/fd", ignored) && fs::is_symlink(file, ignored);
}

/// It stops at one of this process's descriptors, to which /dev/stdout leads.
fs::path follow_links(fs::path file) {
    std::error_code ignored;
    for (int hops = 0; hops < 40 && fs::is_symlink(file, ignored) && !names_a_descriptor(file); ++hops)
        file = file.parent_path() / fs::read_symlink(file);
    return file;
}

/// In a folder such as /tmp, only a file's owner or the folder's may rename another over it.
bool is_held_by_its_owner(const fs::path& file) {
    struct stat own{};
    struct stat folder{};
    return stat(file.c_str(), &own) == 0 && stat((file.parent_path() / ".").c_str(), &folder) == 0 &&
           (folder.st_mode & S_ISVTX) != 0 && geteuid() != 0 && geteuid() != own.st_uid && geteuid() != folder.st_uid;
}

/// As far as this user may.
void copy_ownership(const fs::path& from, const fs::path& to) {
    struct stat old{};
    if (stat(from.c_str(), &old) != 0) return;
    if (chown(to.c_str(), old.st_uid, old.st_gid) != 0) std::ignore = chown(to.c_str(), geteuid(), old.st_gid);
    chmod(to.c_str(), old.st_mode);
}

/// A killed run may leave its draft behind, and in a container the next run has the same process number.
fs::path draft_beside(const fs::path& target) {
    return target.parent_path() / (".rarely-" + std::to_string(std::random_device()()) + ".tmp");
}

/// Returns errno, or 0. One of this process's descriptors is written to where it stands, so nothing there is lost.
int write_all(const fs::path& file, std::string_view content, int flags) {
    const int descriptor = names_a_descriptor(file) ? fcntl(std::stoi(file.filename()), F_DUPFD_CLOEXEC, 0)
                                                    : open(file.c_str(), O_WRONLY | O_CLOEXEC | flags, 0666);
    if (descriptor < 0) return errno;
    int error = 0;
    while (!content.empty() && error == 0) {
        const ssize_t written = write(descriptor, content.data(), content.size());
        if (written >= 0) content.remove_prefix(static_cast<std::size_t>(written));
        if (written < 0 && errno != EINTR) error = errno;
    }
    if (close(descriptor) != 0 && error == 0) error = errno;
    return error;
}

}  // namespace

void check_writable(const fs::path& file) {
    std::error_code ignored;
    if (fs::is_directory(file, ignored)) refuse(file, EISDIR);
    if (names_a_descriptor(follow_links(file))) return;
    if (access(file.c_str(), W_OK) != 0 && errno != ENOENT) refuse(file, errno);
    if (is_device_or_pipe(file)) return;
    if (is_held_by_its_owner(follow_links(file))) refuse(file, EPERM);
    const fs::path draft = draft_beside(follow_links(file));
    if (const int error = write_all(draft, "", O_CREAT | O_EXCL)) refuse(file, error);
    fs::remove(draft, ignored);
}

void replace_file(const fs::path& file, std::string_view content) {
    const fs::path target = follow_links(file);
    if (names_a_descriptor(target) || is_device_or_pipe(file)) {
        if (const int error = write_all(target, content, 0)) refuse(file, error);
        return;
    }
    const fs::path draft = draft_beside(target);
    std::error_code ignored;
    int error = write_all(draft, content, O_CREAT | O_EXCL | O_DSYNC);
    if (error == 0) copy_ownership(target, draft);
    if (error == 0 && rename(draft.c_str(), target.c_str()) != 0) error = errno;
    if (error == 0) return;
    fs::remove(draft, ignored);
    refuse(file, error);
}

}  // namespace rarely
