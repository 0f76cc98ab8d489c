// Written by `deno task arities` from WITH_2 in fast_path.ts. Change that one, not this file.
// deno-lint-ignore-file no-unused-vars no-var
import type { MakeStarters, Starters } from "./fast_path.ts";

export const WITH_0: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine((): number => {
    const placement = engine.placeSpawned(kind, true);
    if (placement === engine.RUN_NOW) return 0;
    const { args } = stack.top.next;

    return engine.queueSpawned(id, 0, placement);
  });
  function runDeferred(): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body();
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((): unknown[] => joinBoth(starters.spawn(), starters.spawn()));
  var starters: Starters = {
    spawn() {
      if (!(arguments.length === 0)) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn();
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body();
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer() {
      if (!(arguments.length === 0)) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred();
      else engine.queueDeferred(kind, [], true, placement);
    },
    deferWith(options) {
      if (arguments.length - 1 === 0 && engine.admitsUndeferred(options)) runDeferred();
      else slow.deferWith(arguments);
    },
    both() {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 0 * 2;
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body();
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, []);
        }
        try {
          second = body();
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth() : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) => count === 0 ? body() : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_1: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine((a: unknown): number => {
    const placement = engine.placeSpawned(kind, true);
    if (placement === engine.RUN_NOW) return 0;
    const { args } = stack.top.next;
    args[0] = a;
    return engine.queueSpawned(id, 1, placement);
  });
  function runDeferred(a: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((a: unknown, s: unknown): unknown[] =>
    joinBoth(starters.spawn(a), starters.spawn(s))
  );
  var starters: Starters = {
    spawn(a) {
      if (!(arguments.length === 1 && isPlain(a))) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a) {
      if (!(arguments.length === 1 && isPlain(a))) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a);
      else engine.queueDeferred(kind, [a], true, placement);
    },
    deferWith(options, a) {
      if (arguments.length - 1 === 1 && isPlain(a) && engine.admitsUndeferred(options)) runDeferred(a);
      else slow.deferWith(arguments);
    },
    both(a, s) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 1 * 2 && isPlain(a) && isPlain(s);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s]);
        }
        try {
          second = body(s);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, s) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) => count === 1 ? body(args[0]) : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_3: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine((a: unknown, b: unknown, c: unknown): number => {
    const placement = engine.placeSpawned(kind, true);
    if (placement === engine.RUN_NOW) return 0;
    const { args } = stack.top.next;
    args[0] = a, args[1] = b, args[2] = c;
    return engine.queueSpawned(id, 3, placement);
  });
  function runDeferred(a: unknown, b: unknown, c: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b, c);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((
    a: unknown,
    b: unknown,
    c: unknown,
    s: unknown,
    t: unknown,
    u: unknown,
  ): unknown[] => joinBoth(starters.spawn(a, b, c), starters.spawn(s, t, u)));
  var starters: Starters = {
    spawn(a, b, c) {
      if (!(arguments.length === 3 && isPlain(a) && isPlain(b) && isPlain(c))) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b, c);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b, c);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b, c) {
      if (!(arguments.length === 3 && isPlain(a) && isPlain(b) && isPlain(c))) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b, c);
      else engine.queueDeferred(kind, [a, b, c], true, placement);
    },
    deferWith(options, a, b, c) {
      if (arguments.length - 1 === 3 && isPlain(a) && isPlain(b) && isPlain(c) && engine.admitsUndeferred(options)) {
        runDeferred(a, b, c);
      } else slow.deferWith(arguments);
    },
    both(a, b, c, s, t, u) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 3 * 2 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(s) &&
        isPlain(t) && isPlain(u);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b, c);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s, t, u]);
        }
        try {
          second = body(s, t, u);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, c, s, t, u) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) => count === 3 ? body(args[0], args[1], args[2]) : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_4: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine((a: unknown, b: unknown, c: unknown, d: unknown): number => {
    const placement = engine.placeSpawned(kind, true);
    if (placement === engine.RUN_NOW) return 0;
    const { args } = stack.top.next;
    args[0] = a, args[1] = b, args[2] = c, args[3] = d;
    return engine.queueSpawned(id, 4, placement);
  });
  function runDeferred(a: unknown, b: unknown, c: unknown, d: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b, c, d);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    s: unknown,
    t: unknown,
    u: unknown,
    v: unknown,
  ): unknown[] => joinBoth(starters.spawn(a, b, c, d), starters.spawn(s, t, u, v)));
  var starters: Starters = {
    spawn(a, b, c, d) {
      if (!(arguments.length === 4 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d))) {
        return slow.spawn(arguments);
      }
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b, c, d);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b, c, d);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b, c, d) {
      if (!(arguments.length === 4 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d))) {
        return slow.defer(arguments);
      }
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b, c, d);
      else engine.queueDeferred(kind, [a, b, c, d], true, placement);
    },
    deferWith(options, a, b, c, d) {
      if (
        arguments.length - 1 === 4 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) &&
        engine.admitsUndeferred(options)
      ) runDeferred(a, b, c, d);
      else slow.deferWith(arguments);
    },
    both(a, b, c, d, s, t, u, v) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 4 * 2 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) &&
        isPlain(s) && isPlain(t) && isPlain(u) && isPlain(v);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b, c, d);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s, t, u, v]);
        }
        try {
          second = body(s, t, u, v);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, c, d, s, t, u, v) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) => count === 4 ? body(args[0], args[1], args[2], args[3]) : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_5: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine((a: unknown, b: unknown, c: unknown, d: unknown, e: unknown): number => {
    const placement = engine.placeSpawned(kind, true);
    if (placement === engine.RUN_NOW) return 0;
    const { args } = stack.top.next;
    args[0] = a, args[1] = b, args[2] = c, args[3] = d, args[4] = e;
    return engine.queueSpawned(id, 5, placement);
  });
  function runDeferred(a: unknown, b: unknown, c: unknown, d: unknown, e: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b, c, d, e);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    e: unknown,
    s: unknown,
    t: unknown,
    u: unknown,
    v: unknown,
    w: unknown,
  ): unknown[] => joinBoth(starters.spawn(a, b, c, d, e), starters.spawn(s, t, u, v, w)));
  var starters: Starters = {
    spawn(a, b, c, d, e) {
      if (!(arguments.length === 5 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e))) {
        return slow.spawn(arguments);
      }
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b, c, d, e);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b, c, d, e);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b, c, d, e) {
      if (!(arguments.length === 5 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e))) {
        return slow.defer(arguments);
      }
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b, c, d, e);
      else engine.queueDeferred(kind, [a, b, c, d, e], true, placement);
    },
    deferWith(options, a, b, c, d, e) {
      if (
        arguments.length - 1 === 5 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) &&
        engine.admitsUndeferred(options)
      ) runDeferred(a, b, c, d, e);
      else slow.deferWith(arguments);
    },
    both(a, b, c, d, e, s, t, u, v, w) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 5 * 2 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) &&
        isPlain(e) && isPlain(s) && isPlain(t) && isPlain(u) && isPlain(v) && isPlain(w);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b, c, d, e);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s, t, u, v, w]);
        }
        try {
          second = body(s, t, u, v, w);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, c, d, e, s, t, u, v, w) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) => count === 5 ? body(args[0], args[1], args[2], args[3], args[4]) : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_6: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine(
    (a: unknown, b: unknown, c: unknown, d: unknown, e: unknown, f: unknown): number => {
      const placement = engine.placeSpawned(kind, true);
      if (placement === engine.RUN_NOW) return 0;
      const { args } = stack.top.next;
      args[0] = a, args[1] = b, args[2] = c, args[3] = d, args[4] = e, args[5] = f;
      return engine.queueSpawned(id, 6, placement);
    },
  );
  function runDeferred(a: unknown, b: unknown, c: unknown, d: unknown, e: unknown, f: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b, c, d, e, f);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    e: unknown,
    f: unknown,
    s: unknown,
    t: unknown,
    u: unknown,
    v: unknown,
    w: unknown,
    x: unknown,
  ): unknown[] => joinBoth(starters.spawn(a, b, c, d, e, f), starters.spawn(s, t, u, v, w, x)));
  var starters: Starters = {
    spawn(a, b, c, d, e, f) {
      if (
        !(arguments.length === 6 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) && isPlain(f))
      ) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b, c, d, e, f);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b, c, d, e, f);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b, c, d, e, f) {
      if (
        !(arguments.length === 6 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) && isPlain(f))
      ) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b, c, d, e, f);
      else engine.queueDeferred(kind, [a, b, c, d, e, f], true, placement);
    },
    deferWith(options, a, b, c, d, e, f) {
      if (
        arguments.length - 1 === 6 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) &&
        isPlain(f) && engine.admitsUndeferred(options)
      ) runDeferred(a, b, c, d, e, f);
      else slow.deferWith(arguments);
    },
    both(a, b, c, d, e, f, s, t, u, v, w, x) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 6 * 2 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) &&
        isPlain(e) && isPlain(f) && isPlain(s) && isPlain(t) && isPlain(u) && isPlain(v) && isPlain(w) && isPlain(x);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b, c, d, e, f);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s, t, u, v, w, x]);
        }
        try {
          second = body(s, t, u, v, w, x);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, c, d, e, f, s, t, u, v, w, x) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) =>
      count === 6 ? body(args[0], args[1], args[2], args[3], args[4], args[5]) : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_7: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine(
    (a: unknown, b: unknown, c: unknown, d: unknown, e: unknown, f: unknown, g: unknown): number => {
      const placement = engine.placeSpawned(kind, true);
      if (placement === engine.RUN_NOW) return 0;
      const { args } = stack.top.next;
      args[0] = a, args[1] = b, args[2] = c, args[3] = d, args[4] = e, args[5] = f, args[6] = g;
      return engine.queueSpawned(id, 7, placement);
    },
  );
  function runDeferred(a: unknown, b: unknown, c: unknown, d: unknown, e: unknown, f: unknown, g: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b, c, d, e, f, g);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    e: unknown,
    f: unknown,
    g: unknown,
    s: unknown,
    t: unknown,
    u: unknown,
    v: unknown,
    w: unknown,
    x: unknown,
    y: unknown,
  ): unknown[] => joinBoth(starters.spawn(a, b, c, d, e, f, g), starters.spawn(s, t, u, v, w, x, y)));
  var starters: Starters = {
    spawn(a, b, c, d, e, f, g) {
      if (
        !(arguments.length === 7 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) && isPlain(f) &&
          isPlain(g))
      ) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b, c, d, e, f, g);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b, c, d, e, f, g);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b, c, d, e, f, g) {
      if (
        !(arguments.length === 7 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) && isPlain(f) &&
          isPlain(g))
      ) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b, c, d, e, f, g);
      else engine.queueDeferred(kind, [a, b, c, d, e, f, g], true, placement);
    },
    deferWith(options, a, b, c, d, e, f, g) {
      if (
        arguments.length - 1 === 7 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) &&
        isPlain(f) && isPlain(g) && engine.admitsUndeferred(options)
      ) runDeferred(a, b, c, d, e, f, g);
      else slow.deferWith(arguments);
    },
    both(a, b, c, d, e, f, g, s, t, u, v, w, x, y) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 7 * 2 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) &&
        isPlain(e) && isPlain(f) && isPlain(g) && isPlain(s) && isPlain(t) && isPlain(u) && isPlain(v) && isPlain(w) &&
        isPlain(x) && isPlain(y);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b, c, d, e, f, g);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s, t, u, v, w, x, y]);
        }
        try {
          second = body(s, t, u, v, w, x, y);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, c, d, e, f, g, s, t, u, v, w, x, y) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) =>
      count === 7 ? body(args[0], args[1], args[2], args[3], args[4], args[5], args[6]) : slow.invoke(args, count),
  };
  return starters;
};

export const WITH_8: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  var queueSpawn = engine.outOfLine(
    (a: unknown, b: unknown, c: unknown, d: unknown, e: unknown, f: unknown, g: unknown, h: unknown): number => {
      const placement = engine.placeSpawned(kind, true);
      if (placement === engine.RUN_NOW) return 0;
      const { args } = stack.top.next;
      args[0] = a, args[1] = b, args[2] = c, args[3] = d, args[4] = e, args[5] = f, args[6] = g, args[7] = h;
      return engine.queueSpawned(id, 8, placement);
    },
  );
  function runDeferred(
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    e: unknown,
    f: unknown,
    g: unknown,
    h: unknown,
  ): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b, c, d, e, f, g, h);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
    e: unknown,
    f: unknown,
    g: unknown,
    h: unknown,
    s: unknown,
    t: unknown,
    u: unknown,
    v: unknown,
    w: unknown,
    x: unknown,
    y: unknown,
    z: unknown,
  ): unknown[] => joinBoth(starters.spawn(a, b, c, d, e, f, g, h), starters.spawn(s, t, u, v, w, x, y, z)));
  var starters: Starters = {
    spawn(a, b, c, d, e, f, g, h) {
      if (
        !(arguments.length === 8 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) && isPlain(f) &&
          isPlain(g) && isPlain(h))
      ) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b, c, d, e, f, g, h);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b, c, d, e, f, g, h);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b, c, d, e, f, g, h) {
      if (
        !(arguments.length === 8 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) && isPlain(f) &&
          isPlain(g) && isPlain(h))
      ) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b, c, d, e, f, g, h);
      else engine.queueDeferred(kind, [a, b, c, d, e, f, g, h], true, placement);
    },
    deferWith(options, a, b, c, d, e, f, g, h) {
      if (
        arguments.length - 1 === 8 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) && isPlain(e) &&
        isPlain(f) && isPlain(g) && isPlain(h) && engine.admitsUndeferred(options)
      ) runDeferred(a, b, c, d, e, f, g, h);
      else slow.deferWith(arguments);
    },
    both(a, b, c, d, e, f, g, h, s, t, u, v, w, x, y, z) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 8 * 2 && isPlain(a) && isPlain(b) && isPlain(c) && isPlain(d) &&
        isPlain(e) && isPlain(f) && isPlain(g) && isPlain(h) && isPlain(s) && isPlain(t) && isPlain(u) && isPlain(v) &&
        isPlain(w) && isPlain(x) && isPlain(y) && isPlain(z);
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b, c, d, e, f, g, h);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [s, t, u, v, w, x, y, z]);
        }
        try {
          second = body(s, t, u, v, w, x, y, z);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, c, d, e, f, g, h, s, t, u, v, w, x, y, z) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      return [first, second];
    },
    invoke: (args, count) =>
      count === 8
        ? body(args[0], args[1], args[2], args[3], args[4], args[5], args[6], args[7])
        : slow.invoke(args, count),
  };
  return starters;
};
