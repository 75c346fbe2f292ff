#pragma once

#include "rarely/distribution.hpp"

/// The member of each family that has a given mean and standard deviation.
namespace rarely::laws {

Distribution gamma_with(double mean, double sd);
Distribution weibull_with(double mean, double sd);
Distribution frechet_with(double mean, double sd);
Distribution gumbel_with(double mean, double sd);
Distribution uniform_with(double mean, double sd);
Distribution student_t_with(double df, double mean, double sd);
Distribution beta_with(double mean, double sd, double min, double max);

}  // namespace rarely::laws
