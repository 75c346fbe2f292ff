#pragma once

/// The special functions of Boost.Math, behind one file because they are slow to compile.
namespace rarely::special {

/// Regularised incomplete gamma functions, and their inverses in x.
double gamma_p(double shape, double x);
double gamma_q(double shape, double x);
double gamma_p_inverse(double shape, double p);
double gamma_q_inverse(double shape, double q);
double log_gamma(double x);

/// Regularised incomplete beta function, its complement, and their inverses in x.
double beta_p(double a, double b, double x);
double beta_q(double a, double b, double x);
double beta_p_inverse(double a, double b, double p);
double beta_q_inverse(double a, double b, double q);

double student_upper_quantile(double degrees, double q);

}  // namespace rarely::special
