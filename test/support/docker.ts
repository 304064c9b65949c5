import { connect } from 'node:net';
import { json } from 'node:stream/consumers';

/**
 * The test run's Docker engine, with sgpm's image built: `{ DOCKER_HOST, baseImage }`. The first call starts it, so
 * make that in `beforeAll`. `baseImage` is for `--docker-base-image`, and undefined on an engine of the user's.
 */
export async function dockerEngine() {
  const { engine, failure } = await json(connect(process.env.SGPM_TEST_ENGINE_SOCKET));
  if (failure) throw new Error(failure);
  return engine;
}
