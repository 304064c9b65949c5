import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 300_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    minWorkers: 1,
    globalSetup: ['test/support/docker-setup.ts'],
    // No test reaches the machine's own engine by accident. `dockerEngine()` gives the one to use.
    env: { DOCKER_HOST: 'unix:///nonexistent/docker.sock', NO_PROXY: '127.0.0.1,localhost', no_proxy: '' },
  },
});
