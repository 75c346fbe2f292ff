#include "progress_line.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "execution/engine.hpp"
#include "report/wording.hpp"

namespace rarely::cli {
namespace {

constexpr auto refresh = std::chrono::milliseconds(150);
constexpr const char* erase_line = "\r\033[K";

}  // namespace

std::size_t terminal_width(int descriptor) {
    winsize window{};
    const char* given = std::getenv("COLUMNS");
    const long columns = ioctl(descriptor, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col
                         : given != nullptr ? std::strtol(given, nullptr, 10)
                                            : 0;
    return static_cast<std::size_t>(columns > 0 ? std::clamp(columns, 30L, 120L) : 100);
}

std::string progress_text(const Progress& progress, double calls, double seconds) {
    std::string line = progress.phase;
    if (progress.level) line += "  level " + number(*progress.level);
    if (progress.estimate) line += "  " + number(*progress.estimate, 3);
    if (std::isfinite(progress.relative_error.value_or(NAN))) line += " +-" + percent(*progress.relative_error);
    if (calls > 0) line += "  " + number(calls) + " calls";
    if (seconds >= 1) line += "  " + duration(std::floor(seconds)) + " spent";
    if (progress.seconds_left > 0.0 && progress.seconds_left < HUGE_VAL)
        line += (progress.relative_error ? "  about " : "  at most ") + duration(std::ceil(*progress.seconds_left)) +
                " left";
    return line;
}

ProgressLine::ProgressLine(Run& run, std::string prefix, std::size_t ranks)
    : run_(run), prefix_(std::move(prefix)), ranks_(static_cast<double>(ranks)) {
    if (isatty(STDERR_FILENO) == 0) return;
    run.engine().controls.progress = [this](const Progress& progress) { note(progress); };
    ticker_ = std::jthread([this](const std::stop_token& stop) {
        std::unique_lock lock(mutex_);
        while (!wake_.wait_for(lock, stop, refresh, [&] { return stop.stop_requested(); })) draw();
        if (drawn_) std::fputs(erase_line, stderr);
    });
}

ProgressLine::~ProgressLine() { run_.engine().controls.progress = nullptr; }

void ProgressLine::note(const Progress& progress) {
    const std::lock_guard lock(mutex_);
    last_ = progress;
    if (const auto& rough = run_.engine().rough; !last_.estimate && rough && !rough->is_bound)
        last_.estimate = rough->value;
    noted_at_ = run_.seconds();
    const double budget = run_.evaluations() + run_.evaluations_left();
    most_calls_ = budget < Budget().max_evaluations ? budget : 0;
}

void ProgressLine::draw() {
    const double calls = ranks_ * static_cast<double>(run_.engine().slow_calls);
    const double seconds = run_.seconds();
    Progress now = last_;
    if (now.seconds_left) {
        *now.seconds_left -= seconds - noted_at_;
    } else if (calls > 0) {
        now.seconds_left = (most_calls_ - calls) * seconds / calls;
    }
    std::string line = prefix_ + progress_text(now, calls, seconds);
    // A line that wraps cannot be written over.
    line = shortened(line, terminal_width(STDERR_FILENO) - 1);
    std::fputs((erase_line + line).c_str(), stderr);
    drawn_ = true;
}

}  // namespace rarely::cli
