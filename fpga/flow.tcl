# Out-of-context synthesis, placement and routing of a folder of Verilog, without a Vivado project.
#
#   vivado -mode batch -source flow.tcl -tclargs -rtl FOLDER -top MODULE
#       [-part PART] [-period NS] [-clock PORT] [-stop_after synth|place|route] [-reports FOLDER]
#
# For a combinational top, give -clock none: it is timed from its inputs to its outputs.

proc rlut_options {arguments} {
    set options [dict create -rtl "" -top "" -part xcvu9p-flgb2104-2-i -period 2.0 -clock clk \
        -stop_after route -reports reports]
    if {[llength $arguments] % 2} {
        error "every option needs a value: $arguments"
    }
    foreach {name value} $arguments {
        if {![dict exists $options $name]} {
            error "unknown option $name; use [join [dict keys $options] {, }]"
        }
        dict set options $name $value
    }
    if {[dict get $options -rtl] eq "" || [dict get $options -top] eq ""} {
        error "give -rtl FOLDER and -top MODULE"
    }
    if {[dict get $options -stop_after] ni {synth place route}} {
        error "-stop_after must be synth, place or route, not [dict get $options -stop_after]"
    }
    set period [dict get $options -period]
    if {![string is double -strict $period] || !($period > 0)} {
        error "-period must be a positive number of nanoseconds, not $period"
    }
    return $options
}

# Paths from and to the ports get a whole period, so that the first and last layers are timed too.
proc rlut_write_constraints {path clock period} {
    set xdc [open $path w]
    if {$clock eq "none"} {
        puts $xdc "create_clock -name clock -period $period"
        puts $xdc "set_input_delay -clock clock -max 0 \[all_inputs\]"
    } else {
        puts $xdc "create_clock -name clock -period $period \[get_ports [list $clock]\]"
        set others [list "DIRECTION == IN && NAME != $clock"]
        puts $xdc "set_input_delay -clock clock -max 0 \[get_ports -filter $others\]"
    }
    puts $xdc "set_output_delay -clock clock -max 0 \[all_outputs\]"
    close $xdc
}

proc rlut_report {stage} {
    report_utilization -file utilization_$stage.rpt
    report_timing_summary -file timing_summary_$stage.rpt
}

proc rlut_flow {options} {
    set rtl [file normalize [dict get $options -rtl]]
    set reports [file normalize [dict get $options -reports]]
    set stop_after [dict get $options -stop_after]

    set sources [lsort [glob -nocomplain -directory $rtl *.v]]
    if {![llength $sources]} {
        error "there are no Verilog files in $rtl"
    }
    read_verilog $sources

    # Reports of an earlier, longer run would pass for this one's.
    file mkdir $reports
    cd $reports
    foreach stage {synthesized placed routed} {
        file delete utilization_$stage.rpt timing_summary_$stage.rpt
    }

    rlut_write_constraints constraints.xdc [dict get $options -clock] [dict get $options -period]
    read_xdc constraints.xdc
    synth_design -top [dict get $options -top] -part [dict get $options -part] -mode out_of_context
    rlut_report synthesized
    if {$stop_after eq "synth"} return

    opt_design
    place_design
    phys_opt_design
    rlut_report placed
    if {$stop_after eq "place"} return

    route_design
    rlut_report routed
    write_checkpoint -force routed.dcp
}

rlut_flow [rlut_options $argv]
