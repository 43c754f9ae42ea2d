// The program that `--devices` starts for each device.
import { serveAsHand } from "../runs/hand.node.js";
import { experimentOf } from "./experiments.js";

serveAsHand((configuration) => experimentOf(configuration).experiment);
