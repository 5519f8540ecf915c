graph [
 directed 0
 node [ id 0 label "A [x]" lon 1 lat 2 ]
 node [ id 1 ]
 edge [ source 0 target 1 ]
 edge [ source 1 target 0 reliability 0.5 ]
]
