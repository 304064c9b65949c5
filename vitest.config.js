import { defineConfig } from 'vitest/config';
import { otherSuites, toolsFolder } from './test/support/debian.js';

const shared = {
  testTimeout: 300_000,
  hookTimeout: 600_000,
  // No test reaches the machine's own engine by accident. `dockerEngine()` gives the one to use.
  env: {
    SGPM_CACHE_DIR: 'none',
    DOCKER_HOST: 'unix:///nonexistent/docker.sock',
    NO_PROXY: '127.0.0.1,localhost',
    no_proxy: '',
  },
};

/** The tests that depend on tilemaker's version run once more with that of each of these Debian releases. */
const suites = process.env.SGPM_TEST_SUITES?.split(',') ?? otherSuites();

function withToolsOf(suite) {
  const folder = toolsFolder(suite);
  return {
    ...shared,
    name: suite,
    include: ['test/{exact,tilemaker,tilemaker-config}/**/*.test.ts'],
    globalSetup: ['test/support/suite-install.js'],
    setupFiles: ['test/support/suite-check.js'],
    env: { ...shared.env, PATH: `${folder}/bin:${process.env.PATH}`, SGPM_TEST_ROOT: `${folder}/root` },
  };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    minWorkers: 1,
    globalSetup: ['test/support/docker-setup.ts'],
    reporters: ['default', './test/support/skip-reporter.js'],
    projects: [{ ...shared, name: 'all', include: ['test/**/*.test.ts'] }, ...suites.map(withToolsOf)].map((test) => ({
      test,
    })),
  },
});
