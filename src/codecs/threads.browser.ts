export { timedDecode as decodeInThread } from "./timed-decode.js";

export const decodeThreads = 0;
