// A queue that feeds a filter of four taps.
module filter(input clock, input push, input pop, input [11:0] sample, output reg [25:0] result);
  reg [11:0] queue [0:15];
  reg [3:0] head, tail;
  reg [11:0] a, b, c;
  always @(posedge clock) begin
    if (push && tail + 4'd1 != head) begin
      queue[tail] <= sample;
      tail <= tail + 1;
    end
    if (pop && head != tail) begin
      {a, b, c} <= {queue[head], a, b};
      head <= head + 1;
      result <= a * b + c * 77 - (queue[head] << c[2:0]);
    end
  end
endmodule
