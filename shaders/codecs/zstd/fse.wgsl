// Finite State Entropy tables (RFC 8878, section 4.1.1).

const MOST_SYMBOLS = 53u;
const LESS_THAN_ONE = -1;

// How many of the table's states each symbol has.
var<private> shares: array<i32, MOST_SYMBOLS>;

struct Distribution {
  valid: bool,
  accuracy: u32,
  symbols: u32,
  // The address after its description.
  end: u32,
}

// Reads a description into `shares`.
fn readDistribution(start: u32, mostSymbols: u32, mostAccuracy: u32) -> Distribution {
  let accuracy = 5 + lowBits(byteAt(start), 4);
  var position = start * 8 + 4;
  var unshared = 1u << accuracy;
  var symbols = 0u;
  var zerosAhead = 0u;
  var zerosGoOn = false;
  for (; unshared > 0 && symbols < mostSymbols; symbols++) {
    if (zerosAhead == 0 && zerosGoOn) {
      zerosAhead = lowBits(bitsAt(position), 2);
      zerosGoOn = zerosAhead == 3;
      position += 2;
    }
    var share = 0;
    if (zerosAhead > 0) {
      zerosAhead--;
    } else {
      // A number from 0 to unshared + 1, of which the smallest save a bit.
      let bits = bitsAt(position);
      let shortWidth = firstLeadingBit(unshared + 1);
      let shortCodes = (2u << shortWidth) - (unshared + 2);
      let isLong = lowBits(bits, shortWidth) >= shortCodes;
      let width = shortWidth + u32(isLong);
      let code = lowBits(bits, width);
      share = i32(code - shortCodes * (code >> shortWidth)) - 1;
      position += width;
      unshared -= u32(abs(share));
      zerosGoOn = share == 0;
    }
    shares[symbols] = share;
  }
  return Distribution(unshared == 0 && accuracy <= mostAccuracy, accuracy, symbols, divideUp(position, 8));
}

// The rarest symbols take the last states, and the others are strewn over the rest.
fn strewSymbols(table: u32, size: u32, symbols: u32) {
  var ordinaryStates = size;
  for (var symbol = 0u; symbol < symbols; symbol++) {
    if (shares[symbol] == LESS_THAN_ONE) {
      ordinaryStates--;
      setEntry(table, ordinaryStates, Entry(symbol, 0, 0));
    }
  }
  let stride = size / 2 + size / 8 + 3;
  var state = 0u;
  for (var symbol = 0u; symbol < symbols; symbol++) {
    for (var placed = 0; placed < shares[symbol]; state = (state + stride) & (size - 1)) {
      if (state < ordinaryStates) {
        setEntry(table, state, Entry(symbol, 0, 0));
        placed++;
      }
    }
  }
}

// Builds a table from `shares`, and uses them up.
fn buildFseTable(table: u32, distribution: Distribution) {
  let size = 1u << distribution.accuracy;
  tables[table] = distribution.accuracy;
  strewSymbols(table, size, distribution.symbols);
  for (var state = 0u; state < size; state++) {
    let symbol = entryOf(table, state).symbol;
    let rank = u32(abs(shares[symbol]));
    let bits = distribution.accuracy - firstLeadingBit(rank);
    shares[symbol] = i32(rank + 1);
    setEntry(table, state, Entry(symbol, bits, (rank << bits) - size));
  }
}
