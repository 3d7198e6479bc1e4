// Starts the engine's Web Workers, passes their messages on without a copy, and replaces those that are lost.
//
// The page starts them all, because Firefox can block for good in a worker's own `new Worker`: the parent and the
// child then wait on one condition variable, and the child may take the parent's signal. A MessagePort between
// them would not do either, since Firefox copies what passes through one at about 200 MB/s.
//
// A message is `[kind, number, body]`.
//   to any worker         start (with the count of task workers, for a task worker the compiled module, and the engine's name)
//   from any worker       loading, lock, unloadable, and taken as it begins a request or a task
//   to the coordinator    request, cancel, timing; of a task: interim, result, again, failed
//   from the coordinator  module, task, abandon, timing; of a request: update, answer
//   to a task worker      task, and rest when a job has ended
//   from a task worker    interim, result

/** Each worker keeps its own memory, and beyond this many the coordinator cannot keep them fed. */
const MOST_TASK_WORKERS = 8;
const MOST_ATTEMPTS = 3;
/** How long a worker with nothing else to do may stay silent before it takes an order. It doubles at each attempt. */
const PATIENCE_SECONDS = 10;
const NOT_LOADED = "it could not be loaded; check the connection and try again";

/** The first is half the download. The second has every method, and takes over once a request needs that. */
const ENGINES = { forStacks: "fissura-engine", full: "fissura-full-engine" };
const TIMING_KEY = "fissura device timing";

const workerCount = Math.min(navigator.hardwareConcurrency || 1, MOST_TASK_WORKERS);

/** @typedef {[kind: string, number: number, body: any, engine?: string]} Message */
/** @typedef {{ number: number, body: any, losses: number, isTaken?: boolean }} Order A request or a task. */
/** @typedef {{ again: Order[], failed: Order[], cause: string }} Loss */
/** @typedef {{ onReply: (body: unknown[]) => void, onFailure: (cause: string) => void }} Asker */

/** A worker that has taken an order may be silent for as long as the order lasts. */
class WatchedWorker {
  /** @type {Map<number, Order>} */
  orders = new Map();
  #worker;
  #onMessage;
  #onLoss;
  #timer = 0;
  #isStopped = false;

  /**
   * @param {string} engine
   * @param {WebAssembly.Module | undefined} module None for the coordinator.
   * @param {(message: Message) => void} onMessage
   * @param {(loss: Loss) => void} onLoss
   */
  constructor(engine, module, onMessage, onLoss) {
    this.#onMessage = onMessage;
    this.#onLoss = onLoss;
    this.#worker = new Worker(new URL("engine.js", import.meta.url), { type: "module", name: module ? "task" : "coordinator" });
    this.#worker.onmessage = ({ data }) => this.#receive(data);
    this.#worker.onmessageerror = () => this.#lose("its message could not be read");
    this.#worker.onerror = (event) => {
      event.preventDefault();
      // The same work would only crash another worker.
      if (event.message) this.#lose(`it may have run out of memory (${event.message})`, 1);
      else this.#lose(NOT_LOADED);
    };
    this.send(["start", workerCount, module, engine]);
  }

  /** @param {Message} message */
  send(message) {
    this.#worker.postMessage(message, message[2] instanceof Uint8Array ? [message[2].buffer] : []);
  }

  /**
   * @param {"request" | "task"} kind
   * @param {Order} order
   */
  give(kind, order) {
    this.send([kind, order.number, order.body]);
    this.orders.set(order.number, { ...order, isTaken: false });
    this.#watch();
  }

  /** @param {number} number */
  release(number) {
    this.orders.delete(number);
    this.#watch();
  }

  stop() {
    this.#isStopped = true;
    clearInterval(this.#timer);
    this.#worker.terminate();
  }

  /** @param {Message} message */
  #receive(message) {
    if (this.#isStopped) return;
    const [kind, number, body] = message;
    const order = this.orders.get(number);
    if (kind === "taken" && order) order.isTaken = true;
    clearInterval(this.#timer);
    this.#timer = 0;
    this.#watch();
    if (kind === "lock") navigator.locks.request(body, () => this.#lose("the browser ended it; close other tabs and try again"));
    else if (kind === "unloadable") this.#lose(`${NOT_LOADED} (${body})`);
    else this.#onMessage(message);
  }

  /** Counts ticks and reads no clock, so that a night's sleep of the machine is one second. */
  #watch() {
    const orders = [...this.orders.values()];
    if (orders.length === 0 || orders.some((order) => order.isTaken)) {
      clearInterval(this.#timer);
      this.#timer = 0;
      return;
    }
    let ticksLeft = PATIENCE_SECONDS * 2 ** Math.max(...orders.map((order) => order.losses));
    this.#timer ||= setInterval(() => --ticksLeft || this.#lose("it did not answer; reload the page and try again"), 1000);
  }

  /** @param {string} cause */
  #lose(cause, mostAttempts = MOST_ATTEMPTS) {
    if (this.#isStopped) return;
    this.stop();
    console.warn(`A Web Worker was lost: ${cause}`);
    const orders = [...this.orders.values()].map((order) => ({ ...order, losses: order.losses + 1 }));
    const again = orders.filter((order) => order.losses < mostAttempts);
    this.#onLoss({ again, failed: orders.filter((order) => !again.includes(order)), cause });
  }
}

/** One coordinator's task workers. Each starts when it is first needed. */
class Pool {
  /** @type {Set<WatchedWorker>} */
  #workers = new Set();
  /** @type {Order[]} */
  #waiting = [];
  /** @type {Map<number, number>} The losses of each task whose bytes the coordinator is to send again. */
  #losses = new Map();
  #engine;
  #module;
  #coordinator;

  /**
   * @param {string} engine
   * @param {WebAssembly.Module} module
   * @param {WatchedWorker} coordinator
   */
  constructor(engine, module, coordinator) {
    this.#engine = engine;
    this.#module = module;
    this.#coordinator = coordinator;
  }

  /**
   * @param {number} number
   * @param {Uint8Array} body
   */
  run(number, body) {
    const order = { number, body, losses: this.#losses.get(number) ?? 0 };
    if (this.#losses.delete(number)) this.#waiting.unshift(order);
    else this.#waiting.push(order);
    this.#handOut();
  }

  /** @param {number[]} numbers Of the tasks whose results nobody awaits any more. */
  abandon(numbers) {
    this.#waiting = this.#waiting.filter((order) => !numbers.includes(order.number));
    for (const worker of this.#workers) {
      if (numbers.some((number) => worker.orders.has(number)) && this.#workers.delete(worker)) worker.stop();
    }
    this.#handOut();
  }

  /** Has the workers give back the memory that they kept for another task, a GPU's above all. */
  rest() {
    this.#workers.forEach((worker) => worker.orders.size === 0 && worker.send(["rest", 0, undefined]));
  }

  stop() {
    this.#workers.forEach((worker) => worker.stop());
  }

  #handOut() {
    while (this.#waiting.length > 0) {
      const idle = [...this.#workers].find((worker) => worker.orders.size === 0);
      if (!idle && this.#workers.size === workerCount) return;
      const [order] = this.#waiting.splice(0, 1);
      try {
        (idle ?? this.#start()).give("task", order);
      } catch (error) {
        this.#coordinator.send(["failed", order.number, String(error)]);
      }
    }
  }

  #start() {
    const worker = new WatchedWorker(
      this.#engine,
      this.#module,
      (message) => {
        const [kind, number] = message;
        if (kind === "interim" || kind === "result") this.#coordinator.send(message);
        if (kind !== "result") return;
        worker.release(number);
        this.#handOut();
      },
      ({ again, failed, cause }) => {
        this.#workers.delete(worker);
        for (const { number, losses } of again) {
          this.#losses.set(number, losses);
          this.#coordinator.send(["again", number, undefined]);
        }
        failed.forEach(({ number }) => this.#coordinator.send(["failed", number, cause]));
        this.#handOut();
      },
    );
    this.#workers.add(worker);
    return worker;
  }
}

let engineInUse = ENGINES.forStacks;
/** @type {Map<string, { worker: WatchedWorker, stop: () => void }>} By their engines. */
const coordinators = new Map();
/** @type {Map<number, Asker>} */
const askers = new Map();

/** @param {string} engine */
function startCoordinator(engine) {
  /** @type {Pool | undefined} */
  let pool;
  const stop = () => {
    pool?.stop();
    worker.stop();
    coordinators.delete(engine);
  };
  const worker = new WatchedWorker(
    engine,
    undefined,
    ([kind, number, body]) => {
      if (kind === "module") pool = new Pool(engine, body, worker);
      if (kind === "task") pool?.run(number, body);
      if (kind === "abandon") pool?.abandon(body);
      if (kind === "timing") withStorage((storage) => storage.setItem(TIMING_KEY, body));
      if (kind === "update" || kind === "answer") askers.get(number)?.onReply(body);
      if (kind === "answer") forget(number);
      if (kind === "answer" && askers.size === 0) pool?.rest();
    },
    ({ again, failed, cause }) => {
      stop();
      failed.forEach(({ number }) => fail(number, cause));
      again.forEach((order) => request(order, false));
    },
  );
  withStorage((storage) => worker.send(["timing", 0, storage.getItem(TIMING_KEY) ?? ""]));
  coordinators.set(engine, { worker, stop });
  return worker;
}

/** @param {boolean} needsAllMethods */
function coordinatorFor(needsAllMethods) {
  if (needsAllMethods) engineInUse = ENGINES.full;
  retireIdle();
  return coordinators.get(engineInUse)?.worker ?? startCoordinator(engineInUse);
}

function retireIdle() {
  coordinators.forEach(({ worker, stop }, engine) => engine !== engineInUse && worker.orders.size === 0 && stop());
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
  try {
    use(localStorage);
  } catch {
    // A browser may forbid it. The engine then chooses its device by a nominal timing.
  }
}

/**
 * @param {Order} order
 * @param {boolean} needsAllMethods
 */
function request(order, needsAllMethods) {
  try {
    coordinatorFor(needsAllMethods).give("request", order);
  } catch (error) {
    fail(order.number, String(error));
  }
}

/**
 * @param {number} number
 * @param {string} cause
 */
function fail(number, cause) {
  askers.get(number)?.onFailure(cause);
  forget(number);
}

/** @param {number} number */
function forget(number) {
  askers.delete(number);
  coordinators.forEach(({ worker }) => worker.release(number));
  retireIdle();
}

/**
 * Fetches and compiles an engine while the user is still choosing a file.
 * @param {boolean} needsAllMethods
 */
export function warmUp(needsAllMethods) {
  coordinatorFor(needsAllMethods);
}

/**
 * Nothing is called after the last reply, a failure or `cancel`.
 * @param {number} number
 * @param {unknown[]} body
 * @param {boolean} needsAllMethods
 * @param {Asker["onReply"]} onReply
 * @param {Asker["onFailure"]} onFailure
 */
export function ask(number, body, needsAllMethods, onReply, onFailure) {
  askers.set(number, { onReply, onFailure });
  request({ number, body, losses: 0 }, needsAllMethods);
}

/** @param {number} number */
export function cancel(number) {
  forget(number);
  coordinators.forEach(({ worker }) => worker.send(["cancel", number, undefined]));
}
