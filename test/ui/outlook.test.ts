import { expect, test } from 'vitest';
import { Outlook } from '../../src/ui/outlook.js';

test('the time left is that of this stage and of the later ones', () => {
  const outlook = new Outlook();
  outlook.stages = [
    { names: ['slice'], seconds: 20 },
    { names: ['render'], seconds: 100 },
    { names: ['merge'], seconds: 5 },
  ];
  const left = (...args) => outlook.standing(...args).buildSecondsLeft;
  expect([left('slice', 0), left('slice', 8), left('slice', 60)]).toEqual([125, 117, 105]);
  expect([left('render', 60), left('render', 70, 30), left('merge', 100)]).toEqual([105, 35, 5]);
});
