// Preloaded into the CLI: kills it just before the Nth call of one fs function, given as KILL_AT=name:N.
const fs = require('node:fs');

const [name, nth] = process.env.KILL_AT.split(':');
const original = fs[name];
let calls = 0;
fs[name] = (...args) => {
  if (++calls === Number(nth)) process.kill(process.pid, 'SIGKILL');
  return original(...args);
};
