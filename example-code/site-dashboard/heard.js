const { ageOf } = require("../shared/page-readings.js");

/** A source that is older is shown as not heard, and the rest of the page stays. */
const OLDEST_PART = 2000;

/** @type {(source: "meter" | "inverter" | "limiter") => object | undefined} */
const heard = (source) => (ageOf(flow.get(source)) < OLDEST_PART ? flow.get(source) : undefined);

module.exports = { heard };
