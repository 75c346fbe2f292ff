#pragma once

#include "study/study.hpp"

/// Joins the framework with the built-in models.
namespace rarely::cli {

/// The built-in models, and those of the plug-ins.
Registry load_registry(const std::vector<std::string>& plugins);

/// Reads a study, whose design may use the models' formulas.
Study open_study(StudyRequest request, const Registry& registry);

}  // namespace rarely::cli
