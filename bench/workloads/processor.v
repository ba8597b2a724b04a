// A small processor with a register file, an arithmetic unit and a three-state controller.

module arithmetic #(parameter WIDTH = 48) (
    input [2:0] operation,
    input [WIDTH-1:0] a, b,
    output reg [WIDTH-1:0] result
);
    always @* case (operation)
        0: result = a + b;
        1: result = a - b;
        2: result = a & b;
        3: result = a | b;
        4: result = a ^ b;
        5: result = a << b[5:0];
        6: result = a < b;
        7: result = a * b;
    endcase
endmodule

module processor #(parameter WIDTH = 48) (
    input clock, reset,
    input [15:0] instruction,
    output reg [7:0] counter,
    output reg [WIDTH-1:0] port
);
    localparam FETCH = 0, EXECUTE = 1, WRITE = 2;
    localparam COMPUTE = 0, CONSTANT = 1, BRANCH = 2, OUTPUT = 3;

    reg [1:0] state;
    reg [15:0] current;
    reg [WIDTH-1:0] registers [0:7];
    reg [WIDTH-1:0] pending;

    wire [WIDTH-1:0] a = registers[current[10:8]], b = registers[current[2:0]], result;
    arithmetic #(WIDTH) unit (current[13:11], a, b, result);

    always @(posedge clock)
        if (reset) begin
            state <= FETCH;
            counter <= 0;
        end else case (state)
            FETCH: begin
                current <= instruction;
                counter <= counter + 1;
                state <= EXECUTE;
            end
            EXECUTE: begin
                pending <= current[15:14] == CONSTANT ? current[7:0] : result;
                if (current[15:14] == BRANCH && a != 0) counter <= current[7:0];
                if (current[15:14] == OUTPUT) port <= a;
                state <= current[15] ? FETCH : WRITE;
            end
            WRITE: begin
                registers[current[10:8]] <= pending;
                state <= FETCH;
            end
        endcase
endmodule
