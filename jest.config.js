export default {
  roots: ['test'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  extensionsToTreatAsEsm: ['.ts'],
  globalSetup: './test/support/global-setup.js',
  globalTeardown: './test/support/global-teardown.js',
  setupFilesAfterEnv: ['./test/support/after-env.ts'],
  // Most tests wait for a child process, so two cores keep two workers busy.
  maxWorkers: '100%',
  testTimeout: 90_000,
};
