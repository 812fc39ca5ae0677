"""The known values of the fixed workloads' notes, by Euler steps in f64 on a GPU. It needs PyTorch."""
import math
import torch

PATHS, STEPS_A_YEAR, NOTES, RATE = 2**23, 1000, 48, 0.04
torch.manual_seed(1)
torch.set_default_dtype(torch.float64)
torch.set_default_device("cuda")
knots = torch.tensor([40.0, 70, 100, 130, 200])
leans = torch.tensor([0.9, 0.35, 0, -0.12, -0.16])
assets = torch.arange(4.0)
mixing = torch.linalg.cholesky(torch.full((4, 4), 0.6) + 0.4 * torch.eye(4))

spots, quarters, span = torch.full((PATHS, 4), 100.0), [], 1 / STEPS_A_YEAR
for step in range(3 * STEPS_A_YEAR):
    held = spots.clamp(40, 200)
    left = (torch.bucketize(held, knots) - 1).clamp(0, 3)
    lean = torch.lerp(leans[left], leans[left + 1], (held - knots[left]) / (knots[left + 1] - knots[left]))
    volatility = 0.2 + 0.02 * assets + (0.5 if step < STEPS_A_YEAR else 0.3) * lean
    shocks = torch.randn(PATHS, 4) @ mixing.T
    spots = spots * torch.exp((RATE - 0.01 * assets - volatility**2 / 2) * span + volatility * math.sqrt(span) * shocks)
    if (step + 1) % (STEPS_A_YEAR // 4) == 0:
        quarters.append(spots / 100)


def payments(k):
    own = [asset for asset in range(4) if asset != (k + 3) % 4]
    paid, owed, alive, dates = torch.zeros(PATHS), torch.zeros(PATHS), torch.ones(PATHS), 4 * (3 - k % 3)
    for date in range(dates):
        worst, discount = quarters[date][:, own].min(1).values, math.exp(-RATE * (date + 1) / 4)
        owed = owed + 0.02 + 0.0001 * k
        paid += discount * alive * owed * (worst >= 0.7)
        owed = owed * (worst < 0.7)
        called = worst >= 1 - 0.001 * k
        paid += discount * alive * called
        alive = alive * ~called
    return 100 * (paid + discount * alive * torch.where(worst < 0.6 + 0.002 * k, worst, 1.0))


for name, total in [("autocallable", payments(0)), ("book", sum(payments(k) for k in range(NOTES)))]:
    print(name, total.mean().item(), "standard error", total.std().item() / math.sqrt(PATHS))
