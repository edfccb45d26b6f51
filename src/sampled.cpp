// Glue for the law of the sampled model.

#include "glue.h"

#include <deque>
#include <vector>

#include "core/sampled/cumulants.h"
#include "core/sampled/transform.h"

namespace sampled = expou::sampled;

void expou::for_each_sampled_law(const Rcpp::NumericMatrix& sets,
                                 const Rcpp::List& extras,
                                 const LawVisitor& visit) {
  const Isa isa = r_runtime().isa;
  ParameterRows rows(sets);
  for (int first = 0; first < sets.nrow();) {
    sampled::Batch batch{
        sampled::Dynamics(sampled::StepParameters(rows[first]))};
    std::deque<sampled::SampledTransform> laws;
    for (int i = first; i < sets.nrow() && batch.admits(rows[i]); ++i) {
      const Parameters& p = rows[i];
      const Extras own(extras.size() > 0 ? VECTOR_ELT(extras, i) : R_NilValue);
      laws.emplace_back(batch, own.start(p), own.terms(), p["t"], p["mu"], isa);
      if (laws.size() == sampled::Batch::kMostCases) break;
    }
    for (; !laws.empty(); laws.pop_front()) visit(first++, laws.front());
  }
}

// As cpp_cumulants(), with the estimated relative error.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_sampled_cumulants(const Rcpp::List& model, SEXP extras,
                                 const std::vector<double>& t) {
  const expou::Parameters p = expou::as_parameters(model);
  const expou::Extras own(extras);
  const auto found = sampled::cumulants(
      sampled::Dynamics(sampled::StepParameters(p)), own.start(p), own.terms(),
      p["mu"], t, expou::r_runtime());
  return Rcpp::List::create(Rcpp::Named("k") = expou::as_matrix(found.rows),
                            Rcpp::Named("error") = found.error);
}
