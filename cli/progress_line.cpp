#include "progress_line.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>

#include "report/wording.hpp"

namespace rarely::cli {
namespace {

constexpr auto refresh = std::chrono::milliseconds(100);
constexpr const char* erase_line = "\r\033[K";

}  // namespace

ProgressLine::ProgressLine(bool wanted)
    : active_(wanted && isatty(STDERR_FILENO) != 0), next_(std::chrono::steady_clock::now() + refresh) {}

ProgressLine::~ProgressLine() {
    if (drawn_) std::fputs(erase_line, stderr);
}

void ProgressLine::show(const Progress& progress) {
    if (!active_ || std::chrono::steady_clock::now() < next_) return;
    next_ = std::chrono::steady_clock::now() + refresh;
    std::string line = progress.phase;
    if (progress.level) line += "  level " + number(*progress.level);
    if (progress.estimate) line += "  estimate " + number(*progress.estimate);
    if (std::isfinite(progress.relative_error.value_or(NAN))) line += "  error " + percent(*progress.relative_error);
    if (std::isfinite(progress.seconds_left.value_or(NAN)))
        line += "  about " + duration(std::ceil(*progress.seconds_left)) + " left";
    // A line that wraps cannot be written over.
    winsize window{};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1) line = line.substr(0, window.ws_col - 1);
    std::fputs((erase_line + line).c_str(), stderr);
    drawn_ = true;
}

}  // namespace rarely::cli
