#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

#include "rarely/result.hpp"

namespace rarely {

struct Stored;

/// A result as the program stores it, from which all its reports are made. A sweep has one for each value.
class Report {
public:
    /// `description` says what the model is, in a sentence or a few lines.
    explicit Report(Result result, std::string name = "", std::string description = "");
    /// For the framework's own use.
    explicit Report(std::shared_ptr<const Stored> stored) : stored_(std::move(stored)) {}
    /// A result of this or an earlier release. Throws InputError if it is damaged, or of a newer format.
    static Report open(const std::filesystem::path& file);

    std::size_t size() const;
    const Result& result(std::size_t index = 0) const;

    std::string json() const;
    std::string html() const;
    /// The few lines that the program prints.
    std::string summary(std::size_t width = 100) const;
    /// In the form that the ending names: .json, .html, .md or .csv. The file is replaced atomically.
    void write(const std::filesystem::path& file) const;

private:
    std::shared_ptr<const Stored> stored_;
};

}  // namespace rarely
