import { defineConfig } from 'vitest/config'

// Where it is set, every Node process that a test starts first parses every certificate.
delete process.env.NODE_EXTRA_CA_CERTS

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/record.ts'],
    // Many tests wait for a profile or a recording.
    maxWorkers: 3,
    // No test replaces a module, and loading them all again for each file takes minutes.
    isolate: false,
    testTimeout: 90_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 15_000 } },
  },
})
