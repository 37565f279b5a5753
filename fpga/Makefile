# Builds the designs of hdl/ with Vivado: make -C fpga oscillator PERIOD=1.5

PYTHON ?= $(if $(wildcard ../.venv/bin/python),.venv/bin/python,python3)
VIVADO ?= vivado
PART ?= xcvu9p-flgb2104-2-i
PERIOD ?= 2.0
STOP_AFTER ?= route
STYLE ?= xilinx
# These two are relative to the repository. `make demo` writes the default network.
NETWORK ?= build/demo
BUILD ?= build/fpga

.PHONY: all classifier oscillator
all: classifier oscillator

classifier oscillator:
	cd .. && "$(PYTHON)" -m hdl $@ --network "$(NETWORK)" --style $(STYLE) -o "$(BUILD)/$@/rtl"
	cd .. && "$(VIVADO)" -mode batch -nojournal -log "$(BUILD)/$@/vivado.log" -source fpga/flow.tcl -tclargs \
		-rtl "$(BUILD)/$@/rtl" -top $@ -reports "$(BUILD)/$@/reports" \
		-part $(PART) -period $(PERIOD) -stop_after $(STOP_AFTER)
