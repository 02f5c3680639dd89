// Preloaded into the CLI: shifts its clock by the number of seconds in the file clock-offset.
const { readFileSync } = require('node:fs');

const SystemDate = Date;
globalThis.Date = class extends SystemDate {
  constructor(...values) {
    super(...(values.length > 0 ? values : [Date.now()]));
  }

  static now() {
    return SystemDate.now() + Number(readFileSync('clock-offset', 'utf8')) * 1000;
  }

  static [Symbol.hasInstance](value) {
    return value instanceof SystemDate;
  }
};
