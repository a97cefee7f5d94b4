"""Print docs/profit-curve.svg. `make docs` runs this."""

import numpy as np

from cardlimits.engine import POLICIES, counts
from cardlimits.engine.pricing import Customer
from cardlimits.engine.search import best_limit
from cardlimits.engine.sizes import Gamma
from cardlimits.report.charts import profit_curves

customer, limits = Customer(counts.poisson(30 * 0.6451), Gamma(37.65, 2.8946)), np.linspace(0, 2500, 200)
profits = {policy: 0.0054 * customer.price(policy, limits) - 0.0007 * limits for policy in POLICIES}
print(profit_curves(limits, profits, {"Optimal": best_limit(customer, "retry", 0.0007 / 0.0054)}))
