// A seller buys x units, sells what is demanded, and gets a little for each unit left:
//
//   Y(x) = sales_price min(D, x) + salvage_price max(x - D, 0) - purchase_price x
//        = gain min(D, x) - loss x.
#include <fmt/format.h>

#include "problems/simulations/burr.hpp"
#include "problems/simulations/model.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {
namespace {

struct Trade {
  double gain;  // from selling a unit instead of salvaging it
  double loss;  // on a unit that is left

  Vec profit(Vec sold, Vec bought) const { return gain * sold - loss * bought; }
};

class Newsvendor final : public SampledProblem {
 public:
  Newsvendor(ProblemFacts facts, const void* source, Trade trade, Burr demand,
             BurrLimitedMean mean_sales)
      : SampledProblem(std::move(facts), {.source = source, .pure = true}),
        trade_(trade),
        demand_(demand),
        mean_sales_(std::move(mean_sales)) {}

  void make_samples(const std::uint64_t* words, int lanes, Rows demand) const override {
    draw_unit_exponentials(words, lanes, demand, 0);
    for (const Pack p : Packs{lanes}) demand[0][p] = demand_.exceeded_with(demand[0][p]);
  }
  void value_given(const Points& at, Rows demand, Row f) const override {
    for (const Pack p : at.packs()) f[p] = trade_.profit(min(demand[0][p], at.x[0][p]), at.x[0][p]);
  }
  void gradient_given(const Points& at, Rows demand, Rows g) const override {
    for (const Pack p : at.packs())
      g[0][p] = trade_.profit(select(demand[0][p] > at.x[0][p], 1.0, 0.0), 1);
  }

  void value(const Points& at, Row f) const override {
    for (const Pack p : at.packs()) f[p] = trade_.profit(mean_sales_(at.x[0][p]), at.x[0][p]);
  }
  void gradient(const Points& at, Rows g) const override {
    for (const Pack p : at.packs()) g[0][p] = trade_.profit(demand_.survival(at.x[0][p]), 1);
  }

 private:
  Trade trade_;
  Burr demand_;
  BurrLimitedMean mean_sales_;
};

Trade trade_of(const Options& options) {
  const auto rise = [&](const char* lesser, const char* greater) {
    const double low = options.real(lesser), high = options.real(greater);
    if (low < high) return high - low;
    throw OptionError(greater, fmt::format("must be above {} = {}, not {}", lesser, low, high));
  };
  const double loss = rise("salvage_price", "purchase_price");
  return {.gain = loss + rise("purchase_price", "sales_price"), .loss = loss};
}

ProblemPointer make_newsvendor(const Options& options, ProblemFacts facts, SampleSources& sources) {
  const Trade trade = trade_of(options);
  const Burr demand{options.real("burr_c"), options.real("burr_k")};
  BurrLimitedMean mean_sales(demand);
  facts.maximize = true;
  // The last unit just pays where P(D > x) = loss / gain.
  const Vec best = demand.exceeded_with(scalar::log(trade.gain / trade.loss));
  if (const double most = trade.profit(mean_sales(best), best).raw[0]; std::isfinite(most)) {
    facts.x_star = {best.raw[0]};
    facts.f_star = most;
  }
  return std::make_shared<Newsvendor>(std::move(facts), sources.of({demand.c, demand.k}), trade,
                                      demand, std::move(mean_sales));
}

}  // namespace

Model newsvendor() {
  return {
      .name = "newsvendor",
      .manual = {"the profit from a stock of x under random demand, maximised",
                 "f(x) = E[sales_price min(D, x) + salvage_price max(x - D, 0)] - purchase_price "
                 "x, with P(D > t) = (1 + t^burr_c)^-burr_k",
                 "SimOpt's CNTNEWS-1", "f and f* are exact."},
      .x0 = {0},
      .options = {real_option("purchase_price", "paid for each unit", "5", non_negative),
                  real_option("sales_price", "earned for each unit sold", "9", positive),
                  real_option("salvage_price", "earned for each unit left", "1", {}),
                  real_option("burr_c", "first shape of the demand", "2",
                              {.low = 0.1, .high = 100}),
                  real_option("burr_k", "second shape of the demand", "20",
                              {.low = 0.01, .high = 1e6})},
      .make = make_newsvendor};
}

}  // namespace MONRO_LANES
}  // namespace monro::simulations
