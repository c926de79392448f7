class Tug:
    target = "F1"

    def __init__(self, force=1.0):
        self.force = force

    def inject(self, time, x, u_nominal):
        return [self.force, 0]


def moved(run):
    return abs(run.log["position"][-1, :, 0] - run.log["position"][0, :, 0])
