// Mends what wgpu makes of WebGPU's errors. It takes a scope that cannot be read for one with no error, and panics at
// an internal error, which would then pass for a lack of memory. Both become the one kind whose message it passes on.

const scope = /** @type {any} */ (self);
const prototype = scope.GPUDevice?.prototype;
const popErrorScope = prototype?.popErrorScope;

if (popErrorScope) {
  prototype.popErrorScope = async function () {
    try {
      const error = await popErrorScope.call(this);
      const isKnown = !error || error instanceof scope.GPUValidationError || error instanceof scope.GPUOutOfMemoryError;
      return isKnown ? error : new scope.GPUValidationError(`its driver had an internal error (${error.message})`);
    } catch (error) {
      return new scope.GPUValidationError(`its errors could not be read (${error})`);
    }
  };
}

/** @type {any} The one that burn opens, once. */
let trainingDevice;
const FILTERS = ["validation", "internal", "out-of-memory"];
const openScopes = () => FILTERS.forEach((filter) => trainingDevice.pushErrorScope(filter));

/**
 * Has the trainer's answers fail if its GPU has reported an error, which burn would not learn of in Safari.
 * @param {import("./fissura-trainer.js").Training} training
 */
export function checkedForErrors(training) {
  const start = training.start.bind(training);
  training.start = async (network) => {
    const { prototype } = scope.GPUAdapter;
    const { requestDevice } = prototype;
    prototype.requestDevice = async function (/** @type {unknown} */ options) {
      trainingDevice = await requestDevice.call(this, options);
      openScopes();
      return trainingDevice;
    };
    return start(network).finally(() => (prototype.requestDevice = requestDevice));
  };
  const checked = (/** @type {() => Promise<Uint8Array>} */ read) => async () => {
    const answer = await read();
    const errors = Promise.all(FILTERS.map(() => trainingDevice.popErrorScope()));
    openScopes();
    const error = (await errors).find(Boolean);
    if (error) throw new Error(error.message);
    return answer;
  };
  return Object.assign(training, { take_loss: checked(training.take_loss.bind(training)), layers: checked(training.layers.bind(training)) });
}
