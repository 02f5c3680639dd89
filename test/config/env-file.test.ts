import fc from 'fast-check';
import { envLine, parseEnvFile } from '../../src/config/env-file.ts';
import { userErrorOf } from '../support/in-process.ts';

test.each([
  ['A=b#c', 'b#c'],
  ['A=b # a comment', 'b'],
  ['# a comment\n\n  export A = b  ', 'b'],
  ["A='b \\n $c'", 'b \\n $c'],
  ['A="b\\n\\"c\\"" # a comment', 'b\n"c"'],
  ['A=', ''],
])('%j', (text, value) => {
  expect(parseEnvFile(text, '.env')).toEqual({ A: value });
});

test.each(['A=1\nhunter2', 'A=1\nB="hunter2'])(
  '%j is refused by its line, which is not repeated',
  async (text) => {
    const message = await userErrorOf(() => parseEnvFile(text, '.env'));
    expect(message).toMatch(/^\.env:2 /);
    expect(message).not.toContain('hunter2');
  },
);

test('any value that we write is read back', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'an #\'"\\$=\né') }), (value) => {
      expect(parseEnvFile(`${envLine('A', value)}\nB=1`, '.env')).toEqual({ A: value, B: '1' });
    }),
  );
});
