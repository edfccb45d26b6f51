// Glue for the law of the sampled model.

#include "glue.h"

#include <deque>
#include <vector>

#include "core/sampled/cumulants.h"
#include "core/sampled/transform.h"

namespace sampled = expou::sampled;

void expou::for_each_sampled_law(const Rcpp::NumericMatrix& sets,
                                 const Rcpp::List& y_laws,
                                 const LawVisitor& visit) {
  const Isa isa = r_runtime().isa;
  ParameterRows rows(sets);
  for (int first = 0; first < sets.nrow();) {
    sampled::Batch batch{
        sampled::Dynamics(sampled::StepParameters(rows[first]))};
    std::deque<sampled::SampledTransform> laws;
    for (int i = first; i < sets.nrow() && batch.admits(rows[i]); ++i) {
      const Parameters& p = rows[i];
      SEXP y_law = y_laws.size() > 0 ? VECTOR_ELT(y_laws, i) : R_NilValue;
      laws.emplace_back(batch, as_start(p, y_law), p["t"], p["mu"], isa);
      if (laws.size() == sampled::Batch::kMostCases) break;
    }
    for (; !laws.empty(); laws.pop_front()) visit(first++, laws.front());
  }
}

// As cpp_cumulants(), with the estimated relative error.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_sampled_cumulants(const Rcpp::List& model, SEXP y_law,
                                 const std::vector<double>& t) {
  const expou::Parameters p = expou::as_parameters(model);
  const auto found =
      sampled::cumulants(sampled::Dynamics(sampled::StepParameters(p)),
                         expou::as_start(p, y_law), t, expou::r_runtime());
  return Rcpp::List::create(Rcpp::Named("k") = expou::as_matrix(found.rows),
                            Rcpp::Named("error") = found.error);
}
