#include "command/child.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "rarely/error.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t kept_error_bytes = 4000;

/// Returns false at the end of the pipe.
bool read_some(int descriptor, std::string& text) {
    std::array<char, 1 << 14> buffer{};
    const ssize_t count = read(descriptor, buffer.data(), buffer.size());
    if (count > 0) text.append(buffer.data(), static_cast<std::size_t>(count));
    return count > 0 || (count < 0 && errno == EINTR);
}

/// This process's environment, for a worker in this folder. Under a launcher it lacks the launcher's variables, by
/// which a worker that uses MPI would take itself for this rank.
std::vector<std::string> environment_for(const std::filesystem::path& folder) {
    const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
    const bool launched = is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMI_SIZE") || is_set("PMIX_RANK");
    std::error_code ignored;
    std::vector<std::string> entries{"PWD=" + std::filesystem::weakly_canonical(folder / ".", ignored).string()};
    for (char** next = environ; *next != nullptr; ++next) {
        const std::string_view entry = *next;
        const bool of_launcher = entry.starts_with("PMIX_") || entry.starts_with("PMI_") ||
                                 (entry.starts_with("OMPI_") && !entry.starts_with("OMPI_ALLOW_RUN_AS_ROOT"));
        if (!entry.starts_with("PWD=") && !(launched && of_launcher)) entries.emplace_back(entry);
    }
    return entries;
}

/// The list as exec takes it.
std::vector<char*> pointers_to(std::vector<std::string>& words) {
    std::vector<char*> pointers(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
    return pointers;
}

}  // namespace

void Child::Descriptor::close() {
    if (number >= 0) ::close(std::exchange(number, -1));
}

void Child::open_pipe(Descriptor& read_end, Descriptor& write_end) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
        throw ModelError("cannot open a pipe to a worker: " + std::generic_category().message(errno));
    // Where a standard descriptor is closed, a pipe would take its number, and the worker's dup2 would then do nothing.
    for (int& end : ends) {
        if (end <= STDERR_FILENO) ::close(std::exchange(end, fcntl(end, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)));
    }
    read_end.number = ends[0];
    write_end.number = ends[1];
}

Child::Child(std::vector<std::string> command, const std::filesystem::path& folder) {
    Descriptor output_writer;
    Descriptor error_writer;
    Descriptor report;
    Descriptor report_writer;
    open_pipe(input_reader_, input_);
    open_pipe(output_, output_writer);
    open_pipe(errors_, error_writer);
    open_pipe(report, report_writer);
    open_pipe(lifeline_[0], lifeline_[1]);
    std::vector<std::string> environment = environment_for(folder);
    const std::vector<char*> arguments = pointers_to(command);
    const std::vector<char*> variables = pointers_to(environment);
    const pid_t parent = getpid();
    pid_ = fork();
    if (pid_ == 0) {
        // Its own group keeps Ctrl-C from reaching it first; the death signal covers a kill -9 of the run.
        const bool ready =
            setpgid(0, 0) == 0 && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
            dup2(input_reader_.number, STDIN_FILENO) >= 0 && dup2(output_writer.number, STDOUT_FILENO) >= 0 &&
            dup2(error_writer.number, STDERR_FILENO) >= 0 && (folder.empty() || chdir(folder.c_str()) == 0);
        if (ready) execvpe(arguments[0], arguments.data(), variables.data());
        const int error = errno;
        _exit(write(report_writer.number, &error, sizeof error) < 0 ? 126 : 127);
    }
    int error = errno;
    report_writer.close();
    if (pid_ < 0 || read(report.number, &error, sizeof error) > 0) {
        if (pid_ > 0) waitpid(pid_, nullptr, 0);
        throw ModelError(fmt::format("cannot start '{}': {}", command[0], std::generic_category().message(error)));
    }
    fcntl(input_.number, F_SETFL, O_NONBLOCK);
    // Whichever end closes first signals the owner of the other.
    for (const Descriptor& end : lifeline_) {
        fcntl(end.number, F_SETOWN, -pid_);
        fcntl(end.number, F_SETSIG, SIGKILL);
        fcntl(end.number, F_SETFL, O_ASYNC);
    }
}

void Child::terminate() { kill(-pid_, SIGTERM); }

Child::~Child() {
    kill(-pid_, SIGKILL);
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
}

bool Child::exchange(std::string_view& input, std::string& output, int milliseconds) {
    std::array<pollfd, 3> pipes{
        {{input.empty() ? -1 : input_.number, POLLOUT, 0}, {output_.number, POLLIN, 0}, {errors_.number, POLLIN, 0}}};
    if (poll(pipes.data(), pipes.size(), milliseconds) <= 0) return output_.number >= 0;
    if (pipes[0].revents != 0) {
        const ssize_t written = write(input_.number, input.data(), input.size());
        if (written > 0) input.remove_prefix(static_cast<std::size_t>(written));
    }
    if (pipes[1].revents != 0 && !read_some(output_.number, output)) output_.close();
    if (pipes[2].revents != 0 && !read_some(errors_.number, error_text_)) errors_.close();
    if (error_text_.size() > kept_error_bytes) error_text_.erase(0, error_text_.size() - kept_error_bytes);
    return output_.number >= 0;
}

std::optional<std::string> Child::ending(int milliseconds) const {
    // The process is left unreaped, so that its number cannot pass to another before the destructor signals its group.
    siginfo_t status{};
    for (int waited = 0; waitid(P_PID, static_cast<id_t>(pid_), &status, WEXITED | WNOHANG | WNOWAIT) == 0; ++waited) {
        if (status.si_pid != 0)
            return fmt::format("{} {}", status.si_code == CLD_EXITED ? "exited with status" : "was killed by signal",
                               status.si_status);
        if (waited == milliseconds) break;
        usleep(1000);
    }
    return std::nullopt;
}

}  // namespace rarely::models
