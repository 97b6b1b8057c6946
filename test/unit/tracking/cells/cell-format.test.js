const assert = require("node:assert/strict");
const { CELL_FORMAT, MOST_CHANNELS } = require("../../../../dist/src/tracking/cells/cell-format");
const { StringState } = require("../../../../dist/src/tracking/cells/string-state");

describe("the cells' file of a full node", () => {
  for (const topics of [1, 1000]) {
    it(`opens whole, and gives the event loop its turns: ${topics} topics`, async () => {
      const state = CELL_FORMAT.empty();
      for (let topic = 0; topic < topics; topic++) {
        const string = new StringState(1);
        for (let cell = 1; cell <= MOST_CHANNELS / topics; cell++)
          string.cells.add(1, cell).weeks = [0.001, -cell / 1e6];
        state.batteries.set(`battery ${topic}`, new Map([[1, string]]));
      }
      const text = CELL_FORMAT.format(state);
      let turns = 0;
      let next = setImmediate(function count() {
        turns++;
        next = setImmediate(count);
      });
      const opened = await CELL_FORMAT.parse(text);
      clearImmediate(next);
      assert.ok(turns >= 3, `${turns} turns`);
      assert.ok(CELL_FORMAT.format(opened) === text);
    });
  }
});
